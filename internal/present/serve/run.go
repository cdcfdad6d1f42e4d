package serve

import (
	"io/fs"
	"mime"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/vtstation/vtstation/internal/present/report"
	"github.com/vtstation/vtstation/internal/runs"
)

// runPage is a run's report as it was last rendered.
type runPage struct {
	frame report.Frame
	stamp string
	// A page in progress is not rendered again before this time, so that watching takes little from measuring.
	freshUntil time.Time
}

// openRun opens a folder that is directly in the runs folder, is no link, and holds a run.
func (s *server) openRun(name string) (*os.Root, bool) {
	if !plainName(name) {
		return nil, false
	}
	root, err := os.OpenRoot(s.Dir)
	if err != nil {
		return nil, false
	}
	defer func() { _ = root.Close() }()
	if info, err := root.Lstat(name); err != nil || !info.IsDir() || !runs.IsRun(filepath.Join(s.Dir, name)) {
		return nil, false
	}
	folder, err := root.OpenRoot(name)
	return folder, err == nil
}

func plainName(name string) bool {
	return filepath.IsLocal(name) && !strings.ContainsAny(name, `/\`) && !strings.HasPrefix(name, ".")
}

func (s *server) showRun(w http.ResponseWriter, r *http.Request) {
	name := r.PathValue("run")
	folder, ok := s.openRun(name)
	if !ok {
		http.NotFound(w, r)
		return
	}
	defer func() { _ = folder.Close() }()
	files, stamp := filesOf(folder)
	page, known := s.pages.get(name)
	if known && (page.frame.Live && time.Now().Before(page.freshUntil) || !page.frame.Live && page.stamp == stamp) {
		s.send(w, page.frame, nil)
		return
	}
	started := time.Now()
	frame, err := renderRun(filepath.Join(s.Dir, name), files)
	if err == nil {
		const restPerWork = 4
		s.pages.put(name, runPage{frame, stamp, time.Now().Add(restPerWork * time.Since(started))})
	}
	s.send(w, frame, err)
}

// filesOf lists what can be fetched of a run, with a stamp that changes when any of it does.
func filesOf(folder *os.Root) (files []report.Link, stamp string) {
	entries, _ := fs.ReadDir(folder.FS(), ".") // opening the run reports a folder that cannot be read
	var stamps strings.Builder
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && info.Mode().IsRegular() && plainName(entry.Name()) {
			files = append(files, report.Link{Label: entry.Name(), URL: "./" + url.PathEscape(entry.Name())})
			stamps.WriteString(stampOf(info))
		}
	}
	return files, stamps.String()
}

// renderRun makes the report afresh: the stored one may be out of date, and is anybody's HTML.
func renderRun(dir string, files []report.Link) (report.Frame, error) {
	page, err := report.RunPage(dir)
	if err != nil {
		return report.Frame{}, err
	}
	frame, err := page.Frame()
	if err != nil {
		return frame, err
	}
	list, err := report.Render(templates().Lookup("files"), files)
	frame.Body, frame.Live = frame.Body+list, page.Active
	return frame, err
}

// sendFile gives a run's file as text or as a download, never as a page.
func (s *server) sendFile(w http.ResponseWriter, r *http.Request) {
	name := r.PathValue("file")
	folder, ok := s.openRun(r.PathValue("run"))
	if !ok {
		http.NotFound(w, r)
		return
	}
	defer func() { _ = folder.Close() }()
	info, err := folder.Lstat(name)
	if err != nil || !plainName(name) || !info.Mode().IsRegular() {
		http.NotFound(w, r)
		return
	}
	file, err := folder.Open(name)
	if err != nil {
		http.NotFound(w, r)
		return
	}
	defer func() { _ = file.Close() }()
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	switch filepath.Ext(name) {
	case ".json":
		w.Header().Set("Content-Type", "application/json")
	case ".html":
		w.Header().Set("Content-Type", "application/octet-stream")
		w.Header().Set("Content-Disposition",
			mime.FormatMediaType("attachment", map[string]string{"filename": r.PathValue("run") + "-" + name}))
	}
	http.ServeContent(w, r, name, info.ModTime(), file)
}
