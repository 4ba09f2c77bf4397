// Reading the edges of a STEP file, and writing a shape to one. Lengths are in millimetres.
#pragma once
#include <Interface_Check.hxx>
#include <Interface_InterfaceModel.hxx>
#include <Interface_Static.hxx>
#include <NCollection_IndexedMap.hxx>
#include <NCollection_Sequence.hxx>
#include <STEPControl_Reader.hxx>
#include <STEPControl_Writer.hxx>
#include <TCollection_AsciiString.hxx>
#include <TopExp.hxx>
#include <TopTools_ShapeMapHasher.hxx>
#include <TopoDS.hxx>
#include <TopoDS_Edge.hxx>
#include <fstream>
#include <stdexcept>
#include <string>
#include <vector>

inline std::vector<TopoDS_Edge> edges_of(const TopoDS_Shape &shape) {
    NCollection_IndexedMap<TopoDS_Shape, TopTools_ShapeMapHasher> shapes;
    TopExp::MapShapes(shape, TopAbs_EDGE, shapes);
    std::vector<TopoDS_Edge> edges;
    for (int i = 1; i <= shapes.Extent(); i++) edges.push_back(TopoDS::Edge(shapes(i)));
    return edges;
}

struct Model {
    TopoDS_Shape shape;
    // As the file names them. The reader has converted from them.
    std::string units;
    // Those that the reader could not make out, and has left out.
    int unread_entities = 0;
};

inline Model read_model(const std::string &path) {
    STEPControl_Reader reader;
    if (!std::ifstream(path)) throw std::runtime_error("cannot open " + path);
    if (reader.ReadFile(path.c_str()) != IFSelect_RetDone) throw std::runtime_error("cannot read " + path + " as STEP");
    // The transfer would crash on a reference to an entity that is not there.
    Handle(Interface_InterfaceModel) entities = reader.Model();
    if (entities->GlobalCheck()->HasFailed())
        throw std::runtime_error(path + " is damaged: " + entities->GlobalCheck()->CFail(1));
    NCollection_Sequence<TCollection_AsciiString> lengths, angles, solid_angles;
    reader.FileUnits(lengths, angles, solid_angles);
    reader.TransferRoots();
    Model model{reader.OneShape(), ""};
    for (int i = 1; i <= entities->NbEntities(); i++)
        model.unread_entities += entities->IsUnknownEntity(i) || entities->IsErrorEntity(i);
    for (const auto &name : lengths) model.units += (model.units.empty() ? "" : " and ") + std::string(name.ToCString());
    if (model.units.empty()) model.units = "no stated unit";
    return model;
}

// As one product. By default each member of a compound would be a product of its own.
inline void write_shape(const TopoDS_Shape &shape, const std::string &path) {
    STEPControl_Writer writer;
    Interface_Static::SetIVal("write.step.assembly", 0);
    if (writer.Transfer(shape, STEPControl_AsIs) != IFSelect_RetDone || writer.Write(path.c_str()) != IFSelect_RetDone)
        throw std::runtime_error("cannot write " + path);
}
