// Reading the edges of a STEP file, and writing a shape to one.
#pragma once
#include <STEPControl_Reader.hxx>
#include <STEPControl_Writer.hxx>
#include <TopExp.hxx>
#include <TopTools_IndexedMapOfShape.hxx>
#include <TopoDS.hxx>
#include <TopoDS_Edge.hxx>
#include <stdexcept>
#include <string>
#include <vector>

inline std::vector<TopoDS_Edge> read_edges(const std::string &path) {
    STEPControl_Reader reader;
    if (reader.ReadFile(path.c_str()) != IFSelect_RetDone) throw std::runtime_error("cannot read " + path);
    reader.TransferRoots();
    TopTools_IndexedMapOfShape shapes;
    TopExp::MapShapes(reader.OneShape(), TopAbs_EDGE, shapes);
    std::vector<TopoDS_Edge> edges;
    for (int i = 1; i <= shapes.Extent(); i++) edges.push_back(TopoDS::Edge(shapes(i)));
    return edges;
}

inline void write_shape(const TopoDS_Shape &shape, const std::string &path) {
    STEPControl_Writer writer;
    if (writer.Transfer(shape, STEPControl_AsIs) != IFSelect_RetDone || writer.Write(path.c_str()) != IFSelect_RetDone)
        throw std::runtime_error("cannot write " + path);
}
