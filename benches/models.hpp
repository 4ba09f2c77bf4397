// Reads five of Open CASCADE's sample models from where they are installed.
#pragma once
#include <BRepTools.hxx>
#include <BRep_Builder.hxx>
#include <IGESControl_Reader.hxx>
#include <Message.hxx>
#include <Message_Messenger.hxx>
#include <filesystem>

#include "../examples_cpp/step_edges.hpp"

constexpr char MODEL_FOLDER[] = "/usr/share/opencascade/data";
constexpr const char *MODEL_FILES[] = {"iges/bearing.iges", "step/linkrods.step", "occ/Propeller.rle",
                                       "occ/CrankArm.rle", "occ/Piston.rle"};

struct SampleModel {
    std::string name;
    TopoDS_Shape shape;
};

// Null if it cannot be read.
inline TopoDS_Shape shape_in(const std::filesystem::path &path) {
    if (path.extension() == ".step") return read_model(path.string()).shape;
    TopoDS_Shape shape;
    if (path.extension() == ".iges") {
        IGESControl_Reader reader;
        if (reader.ReadFile(path.string().c_str()) == IFSelect_RetDone && reader.TransferRoots() > 0)
            shape = reader.OneShape();
    } else {
        BRepTools::Read(shape, path.string().c_str(), BRep_Builder());
    }
    return shape;
}

inline std::vector<SampleModel> read_sample_models(const std::filesystem::path &folder) {
    // Or Open CASCADE would print its own account of each transfer.
    Message::DefaultMessenger()->ChangePrinters().Clear();
    std::vector<SampleModel> models;
    for (const char *file : MODEL_FILES) {
        std::filesystem::path path = folder / file;
        if (!std::filesystem::exists(path))
            throw std::runtime_error(path.string() + " is missing. It is one of Open CASCADE's sample models; on " +
                                     "Debian, install occt-misc");
        models.push_back({path.stem().string(), shape_in(path)});
        if (models.back().shape.IsNull()) throw std::runtime_error("cannot read " + path.string());
    }
    return models;
}
