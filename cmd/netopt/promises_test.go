package main

import (
	"flag"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/netopt/netopt/internal/fixture"
)

var grow = flag.Bool("grow", false, "add what is new to testdata/promises.list")

// exported lists a declaration's exported names with their types, values and JSON names.
func exported(declaration ast.Decl) (lines []string) {
	if f, ok := declaration.(*ast.FuncDecl); ok {
		name := f.Name.Name
		if f.Recv != nil {
			name = types.ExprString(f.Recv.List[0].Type) + "." + name
		}
		if f.Name.IsExported() && ast.IsExported(strings.TrimPrefix(name, "*")) {
			lines = append(lines, "func "+name+signature(f.Type))
		}
		return lines
	}
	for _, spec := range declaration.(*ast.GenDecl).Specs {
		switch spec := spec.(type) {
		case *ast.ValueSpec:
			for i, name := range spec.Names {
				line := fmt.Sprint(declaration.(*ast.GenDecl).Tok, " ", name)
				if name.IsExported() && spec.Type != nil && i < len(spec.Values) {
					lines = append(lines, line+" "+types.ExprString(spec.Type)+" = "+types.ExprString(spec.Values[i]))
				} else if name.IsExported() {
					lines = append(lines, line)
				}
			}
		case *ast.TypeSpec:
			if structure, ok := spec.Type.(*ast.StructType); ok && spec.Name.IsExported() {
				lines = append(lines, fields(spec.Name.Name, structure)...)
			} else if spec.Name.IsExported() {
				lines = append(lines, fmt.Sprint("type ", spec.Name, " ", types.ExprString(spec.Type)))
			}
		}
	}
	return lines
}

// signature leaves out the names of parameters, which no caller sees.
func signature(f *ast.FuncType) (text string) {
	for _, list := range []*ast.FieldList{f.Params, f.Results} {
		var kinds []string
		for i := 0; list != nil && i < len(list.List); i++ {
			kinds = append(kinds,
				slices.Repeat([]string{types.ExprString(list.List[i].Type)}, max(len(list.List[i].Names), 1))...)
		}
		text += " (" + strings.Join(kinds, ", ") + ")"
	}
	return text
}

func fields(name string, structure *ast.StructType) (lines []string) {
	for _, field := range structure.Fields.List {
		kind := types.ExprString(field.Type)
		if field.Tag != nil {
			kind += " " + strings.Trim(field.Tag.Value, "`")
		}
		if field.Names == nil {
			lines = append(lines, fmt.Sprint("field ", name, " embeds ", kind))
		}
		for _, id := range field.Names {
			if id.IsExported() {
				lines = append(lines, fmt.Sprint("field ", name, ".", id, " ", kind))
			}
		}
	}
	return lines
}

func offered() (lines []string) {
	fixture.Must(0, fs.WalkDir(os.DirFS("../.."), ".", func(path string, entry fs.DirEntry, err error) error {
		if entry.IsDir() && slices.Contains([]string{"internal", "cmd", ".git"}, entry.Name()) {
			return fs.SkipDir
		}
		if strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go") {
			for _, declaration := range fixture.Must(parser.ParseFile(token.NewFileSet(),
				"../../"+path, nil, 0)).Decls {
				for _, line := range exported(declaration) {
					lines = append(lines, filepath.ToSlash(filepath.Dir(path))+": "+line)
				}
			}
		}
		return err
	}))
	for _, c := range newRoot().Commands() {
		line := "netopt " + c.Name() + ":"
		c.Flags().VisitAll(func(f *pflag.Flag) {
			lines = append(lines, fmt.Sprintf("%s --%s %s", line, f.Name, f.Value.Type()))
		})
		lines = append(lines, line)
	}
	slices.Sort(lines)
	return lines
}

// The listing holds the exported API with its JSON names, and the commands with their flags.
// Programs rely on every line of it, so it may only grow.
func TestPromisesAreKept(t *testing.T) {
	const path = "testdata/promises.list"
	promised := strings.FieldsFunc(string(fixture.Must(os.ReadFile(path))), func(r rune) bool {
		return r == '\n' || r == '\r'
	})
	now := offered()
	for _, line := range promised {
		if !slices.Contains(now, line) {
			t.Errorf("withdrawn or changed: %s", line)
		}
	}
	for _, line := range now {
		if !slices.Contains(promised, line) && !*grow {
			t.Errorf("new, and for ever once it is listed; run this test with -grow if that is meant: %s", line)
		}
	}
	if *grow && !t.Failed() {
		fixture.Must(0, os.WriteFile(path, []byte(strings.Join(now, "\n")+"\n"), 0o644))
	}
}
