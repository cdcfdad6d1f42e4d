package runs

import (
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"
)

func TestProgressShowsTheLatestAndLeavesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w, err := Create(t.TempDir(), Record{}, 0)
		must(t, err)
		defer w.Abandon()
		// While the file cannot be written, announcing goes on all the same.
		obstacle := filepath.Join(w.Dir, progressFile+".new")
		must(t, os.Mkdir(obstacle, 0o700))
		w.Announce(Progress{Step: 1})
		w.Announce(Progress{Step: 2, Estimate: 10 * time.Second, Remaining: time.Minute})
		time.Sleep(1100 * time.Millisecond)
		if p, ok := w.Progress(); ok {
			t.Errorf("got %+v", p)
		}
		must(t, os.Remove(obstacle))
		time.Sleep(time.Second)
		p, ok := w.Progress()
		if !ok || p.Step != 2 || p.Left(time.Now()) != 57900*time.Millisecond {
			t.Errorf("got %+v", p)
		}
		if left := p.Left(time.Now().Add(time.Hour)); left != 50*time.Second {
			t.Errorf("a step that overruns leaves %v", left)
		}
		w.Abandon()
		if files, _ := filepath.Glob(filepath.Join(w.Dir, progressFile+"*")); files != nil {
			t.Errorf("%q are left", files)
		}
	})
}
