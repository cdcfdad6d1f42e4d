package serve

import (
	"fmt"
	"net/http"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/present/report"
)

// mostCompared keeps one request from holding up the computer that measures.
const mostCompared = 12

// showComparison holds the ticked runs against the oldest of them.
func (s *server) showComparison(w http.ResponseWriter, r *http.Request) {
	subjects, err := s.openSubjects(r.URL.Query()["run"])
	if err != nil {
		s.refuse(w, "Comparison", "refusal", listView{Mistake: "Nothing was compared: " + err.Error() + "."})
		return
	}
	frame, err := report.ComparisonFrame(analysis.Compare(subjects))
	s.send(w, frame, err)
}

func (s *server) openSubjects(names []string) ([]analysis.Subject, error) {
	slices.Sort(names)
	names = slices.Compact(names)
	if len(names) < 2 || len(names) > mostCompared {
		return nil, fmt.Errorf("tick from 2 to %d runs", mostCompared)
	}
	var subjects []analysis.Subject
	for _, name := range names {
		folder, ok := s.openRun(name)
		if !ok {
			return nil, fmt.Errorf("there is no run %q", name)
		}
		_ = folder.Close()
		subject, err := analysis.OpenSubject(filepath.Join(s.Dir, name), analysis.Options{})
		if err != nil {
			return nil, err
		}
		subject.Name = name
		subjects = append(subjects, subject)
	}
	slices.SortStableFunc(subjects, func(a, b analysis.Subject) int { return strings.Compare(a.Date, b.Date) })
	return subjects, nil
}
