fn main() {
    println!("cargo::rerun-if-changed=cases");
    println!("cargo::rerun-if-changed=../include");
    cc::Build::new().cpp(true).std("c++17").include("../include").file("cases/cases.cpp").compile("cases");
}
