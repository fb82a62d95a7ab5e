package main

import (
	"go/ast"
	"go/build"
	exact "go/constant"
	"go/parser"
	"go/token"
	"go/types"
	"log"
	"path/filepath"
	"strings"
)

// source answers questions about the declarations of a package. It reads
// them as text, so it works while the generated files are stale or missing.
type source struct {
	files *token.FileSet
	pkg   *types.Package
}

// sizes is how amd64 and arm64 both lay out values.
func sizes() types.Sizes { return types.SizesFor("gc", "amd64") }

const wordBytes = 8

func readSource(folder string) *source {
	plain := build.Default
	plain.GOARCH = "wasm" // has no vector loops, so the generated ones are not even opened
	listing, err := plain.ImportDir(folder, 0)
	if err != nil {
		log.Fatal(err)
	}
	s := &source{files: token.NewFileSet()}
	var parsed []*ast.File
	for _, name := range listing.GoFiles {
		file, err := parser.ParseFile(s.files, filepath.Join(folder, name), nil, 0)
		if err != nil {
			log.Fatal(err)
		}
		parsed = append(parsed, file)
	}
	// Imports are left unread, since no loop sees their types. The compiler reports any other error.
	config := types.Config{Sizes: sizes(), Error: func(error) {}}
	s.pkg, _ = config.Check(listing.Name, s.files, parsed, nil)
	return s
}

func (s *source) eval(expression string) types.TypeAndValue {
	result, err := types.Eval(s.files, s.pkg, token.NoPos, expression)
	if err != nil {
		log.Fatalf("%s: %v", expression, err)
	}
	return result
}

// constant returns the value of an expression such as "Lanes".
func (s *source) constant(expression string) int {
	value, _ := exact.Int64Val(s.eval(expression).Value)
	return int(value)
}

// signature returns the type of an expression that is a function.
func (s *source) signature(expression string) *types.Signature {
	return s.eval(expression).Type.Underlying().(*types.Signature)
}

// describe returns a type as the package writes it, and a signature as it follows a function's name.
func (s *source) describe(t types.Type) string {
	return strings.TrimPrefix(types.TypeString(t, types.RelativeTo(s.pkg)), "func")
}

// A field is a part of a value in memory.
type field struct {
	offset int
	typ    types.Type
}

// layout returns a whole value of a type such as "Term[float64]".
func (s *source) layout(typeName string) field { return field{0, s.eval(typeName).Type} }

func (f field) size() int { return int(sizes().Sizeof(f.typ)) }

// member returns the named field of a struct.
func (f field) member(name string) field {
	var members []*types.Var
	for member := range f.typ.Underlying().(*types.Struct).Fields() {
		members = append(members, member)
		if member.Name() == name {
			return field{f.offset + int(sizes().Offsetsof(members)[len(members)-1]), member.Type()}
		}
	}
	log.Fatalf("%v has no field %s", f.typ, name)
	return field{}
}

// element returns an element of an array.
func (f field) element(i int) field {
	element := field{f.offset, f.typ.Underlying().(*types.Array).Elem()}
	element.offset += i * element.size()
	return element
}

// data and length return the first two words of a slice.
func (f field) data() field   { return field{f.offset, types.Typ[types.Uintptr]} }
func (f field) length() field { return field{f.offset + f.data().size(), types.Typ[types.Int]} }
