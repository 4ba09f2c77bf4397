//! The committed header must be what cbindgen makes of `src/ffi`, in the order of those sources.
//!
//! cbindgen writes all constants, then all types, then all functions. Here its declarations are dealt out again into
//! topics: one for each module that `src/ffi/mod.rs` lists, under the first line of that module's doc comment.

use std::collections::BTreeMap;
use std::path::Path;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const OPEN_LINKAGE: &str = "#ifdef __cplusplus\nextern \"C\" {\n#endif // __cplusplus";
const CLOSE_LINKAGE: &str = "#ifdef __cplusplus\n}";
/// The line of `cbindgen.toml` that the list of headings follows.
const CONTENTS: &str = "// Contents\n";

struct Topic {
    heading: String,
    /// Runs of declarations that no blank line parts in the source, such as the constants of one option.
    groups: Vec<Vec<String>>,
}

fn source_of(module: &str) -> String {
    std::fs::read_to_string(Path::new(ROOT).join(format!("src/ffi/{module}.rs"))).unwrap()
}

/// The last name of the C interface in a piece of code.
fn last_name(code: &str) -> Option<&str> {
    let mut words = code.rsplit(|letter: char| !letter.is_alphanumeric() && letter != '_');
    words.find(|word| word.starts_with("rsp_") || word.starts_with("RSP_"))
}

fn exported_by(rust: &str) -> Option<String> {
    let head = rust.strip_prefix("pub ")?.split(['(', ':', '=']).next()?;
    Some(last_name(head).unwrap_or_else(|| panic!("`{rust}` is public, but has no name of the C interface")).into())
}

fn declared_by(c: &str) -> &str {
    let line = c.lines().find(|line| !line.starts_with("//")).unwrap_or_default();
    let head = line.split(if line.starts_with("typedef") { ')' } else { '(' }).next();
    head.and_then(last_name).unwrap_or_else(|| panic!("this declares nothing:\n{c}"))
}

/// None for a module that exports nothing.
fn topic_of(module: &str) -> Option<Topic> {
    let source = source_of(module);
    let groups = source.split("\n\n").map(|run| run.lines().filter_map(exported_by).collect::<Vec<_>>());
    let groups: Vec<_> = groups.filter(|names| !names.is_empty()).collect();
    let heading = source.lines().next().and_then(|line| line.strip_prefix("//! ")?.strip_suffix('.'));
    let heading = heading.unwrap_or_else(|| panic!("src/ffi/{module}.rs must start with a heading of one line"));
    (!groups.is_empty()).then(|| Topic { heading: heading.into(), groups })
}

fn topics() -> Vec<Topic> {
    source_of("mod").lines().filter_map(|line| topic_of(line.strip_prefix("mod ")?.strip_suffix(';')?)).collect()
}

/// What cbindgen writes, in three parts.
struct Generated {
    front: String,
    /// Each with its comment, by name.
    declarations: BTreeMap<String, String>,
    back: String,
}

fn generated() -> Generated {
    let config = cbindgen::Config::from_file(Path::new(ROOT).join("cbindgen.toml")).unwrap();
    let macros = config.after_includes.clone().unwrap();
    // Only the interface is parsed, so that no constant of the numerics can leak into the header.
    let builder = cbindgen::Builder::new().with_config(config).with_src(Path::new(ROOT).join("src/ffi/mod.rs"));
    let mut bytes = Vec::new();
    builder.generate().unwrap().write(&mut bytes);
    let text = String::from_utf8(bytes).unwrap();
    let (front, rest) = text.split_at(text.find(&macros).unwrap() + macros.len());
    let (middle, back) = rest.split_at(rest.rfind(CLOSE_LINKAGE).unwrap());
    let paragraphs = middle.trim().split("\n\n").filter(|&paragraph| paragraph != OPEN_LINKAGE);
    let declarations = paragraphs.map(|paragraph| (declared_by(paragraph).into(), paragraph.into())).collect();
    Generated { front: front.into(), declarations, back: back.into() }
}

/// Fails unless the topics hold every declaration once, and nothing else.
fn arranged(Generated { front, mut declarations, back }: Generated, topics: &[Topic]) -> Result<String, String> {
    let rule = format!("// {}", "=".repeat(117));
    let contents: String = topics.iter().map(|topic| format!("// - {}\n", topic.heading)).collect();
    let mut paragraphs = vec![front.replace(CONTENTS, &format!("{CONTENTS}{contents}")), OPEN_LINKAGE.into()];
    for topic in topics {
        paragraphs.push(format!("{rule}\n// {}\n{rule}", topic.heading));
        for group in &topic.groups {
            let take = |name| declarations.remove(name).ok_or_else(|| format!("{name} is missing from the header"));
            paragraphs.push(group.iter().map(take).collect::<Result<Vec<_>, _>>()?.join("\n"));
        }
    }
    paragraphs.push(back);
    declarations.keys().next().map_or(Ok(paragraphs.join("\n\n")), |name| Err(format!("{name} is in no topic")))
}

#[test]
fn header_is_fresh() {
    let header = arranged(generated(), &topics()).unwrap();
    let path = Path::new(ROOT).join("include/respline.h");
    if std::env::var_os("RESPLINE_WRITE_HEADER").is_some() {
        std::fs::write(&path, &header).unwrap();
    }
    assert!(std::fs::read_to_string(&path).unwrap() == header, "include/respline.h is stale: run `make header`");
}

#[test]
fn a_declaration_that_is_missing_or_in_no_topic_is_noticed() {
    let mut lacking = generated();
    lacking.declarations.remove("rsp_fit");
    assert_eq!(arranged(lacking, &topics()).unwrap_err(), "rsp_fit is missing from the header");
    assert!(arranged(generated(), &topics()[1..]).unwrap_err().ends_with("is in no topic"));
}
