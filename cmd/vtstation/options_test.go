package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation/internal/dev/testenv"
)

// A library advises a setting through package option, so that a Go program is not told of flags that it lacks.
func TestNoLibraryNamesAFlag(t *testing.T) {
	flagInText := regexp.MustCompile(`(?:^|[\s"'(])--([a-z][a-z-]*)`)
	root, command := testenv.Root(t), newRootCommand()
	notLibraries := []string{filepath.Join(root, "cmd"), filepath.Join(root, "internal", "dev")}
	read := 0
	err := filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if slices.Contains(notLibraries, path) {
			return fs.SkipDir
		}
		if err != nil || filepath.Ext(path) != ".go" || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		read++
		for node := range ast.Preorder(file) {
			if text, ok := node.(*ast.BasicLit); ok {
				if match := flagInText.FindStringSubmatch(text.Value); match != nil && hasFlag(command, match[1]) {
					t.Errorf("%s names the flag --%s", path, match[1])
				}
			}
		}
		return nil
	})
	if err != nil || read == 0 {
		t.Fatalf("read %d files: %v", read, err)
	}
}

func hasFlag(cmd *cobra.Command, name string) bool {
	inChild := func(child *cobra.Command) bool { return hasFlag(child, name) }
	return cmd.Flags().Lookup(name) != nil || slices.ContainsFunc(cmd.Commands(), inChild)
}
