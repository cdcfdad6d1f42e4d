package output

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/internal/analysis/index"
	"github.com/vtstation/vtstation/internal/runs"
)

// BenchmarkRuns is all of the runs command, on 10,000 runs of gm-id, but the start of the process.
func BenchmarkRuns(b *testing.B) {
	const count = 10_000
	request := vtstation.Request{Sequence: "gm-id", Tags: map[string]string{"lot": "A17"}, Out: b.TempDir()}
	one, err := vtstation.Run(b.Context(), request)
	root := b.TempDir()
	for i := 0; i < count && err == nil; i++ {
		dir := filepath.Join(root, fmt.Sprint(i))
		err = os.Mkdir(dir, 0o700)
		for _, name := range []string{runs.RecordFile, runs.ResultsFile, runs.LabelsFile} {
			err = errors.Join(err, os.Link(filepath.Join(one.Folder, name), filepath.Join(dir, name)))
		}
	}
	if err != nil {
		b.Fatal(err)
	}
	for name, format := range map[string]Format{"table": Table, "json": JSON, "csv": CSV} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				entries, err := index.Find(b.Context(), root, index.Filter{Tags: map[string][]string{"lot": {"A17"}}})
				if err := errors.Join(err, Runs(io.Discard, format, entries)); err != nil || len(entries) != count {
					b.Fatalf("%d runs: %v", len(entries), err)
				}
			}
		})
	}
}
