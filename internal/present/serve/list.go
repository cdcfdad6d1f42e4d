package serve

import (
	"errors"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/analysis/index"
	"github.com/vtstation/vtstation/internal/present/report"
)

const rowsPerPage = 50

type listView struct {
	index.Query
	Dir, Words, Older string
	Mistake           string // in the query
	Rows              []row
	Paged             bool
}

// Filtered reports whether any of the filters is set.
func (v listView) Filtered() bool {
	return len(v.Tags)+len(v.Devices)+len(v.Sequences)+len(v.Verdicts) > 0 || v.Since+v.Until != ""
}

// Chosen has the value of each menu of verdicts, of which there is at least one.
func (v listView) Chosen() []string {
	if len(v.Verdicts) == 0 {
		return []string{""}
	}
	return v.Verdicts
}

// Choices is what such a menu offers.
func (listView) Choices() []index.Verdict { return index.Verdicts() }

// queryOf reads the form. A browser sends its empty fields too.
func queryOf(form url.Values) index.Query {
	filled := func(name string) (values []string) {
		for _, value := range form[name] {
			if value = strings.TrimSpace(value); value != "" {
				values = append(values, value)
			}
		}
		return values
	}
	return index.Query{
		Tags: filled("tag"), Devices: filled("device"), Sequences: filled("sequence"), Verdicts: filled("verdict"),
		Since: strings.TrimSpace(form.Get("since")), Until: strings.TrimSpace(form.Get("until")),
	}
}

// showList reads only the runs of one page, unless a search must look further.
func (s *server) showList(w http.ResponseWriter, r *http.Request) {
	form := r.URL.Query()
	before := form.Get("before")
	view := listView{Query: queryOf(form), Dir: s.Dir, Words: form.Get("q"), Paged: before != ""}
	filter, err := view.Filter()
	if err != nil {
		view.Mistake = err.Error()
		s.refuse(w, "Runs", "list", view)
		return
	}
	words := strings.Fields(strings.ToLower(view.Words))
	entries, err := os.ReadDir(s.Dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		s.send(w, report.Frame{}, err)
		return
	}
	for _, entry := range slices.Backward(entries) {
		if r.Context().Err() != nil {
			return
		}
		if !entry.IsDir() || view.Paged && entry.Name() >= before {
			continue
		}
		row, ok := s.rowOf(entry.Name())
		if !ok || !row.matches(filter, words) {
			continue
		}
		if len(view.Rows) == rowsPerPage {
			form.Set("before", view.Rows[rowsPerPage-1].Name)
			view.Older = "/?" + form.Encode()
			break
		}
		view.Rows = append(view.Rows, row)
	}
	body, err := report.Render(templates().Lookup("list"), view)
	s.send(w, report.Frame{Title: "Runs", Body: body, Live: !view.Paged && !view.Filtered() && len(words) == 0}, err)
}

// refuse answers a mistaken request with a page that says what is wrong.
func (s *server) refuse(w http.ResponseWriter, title, template string, view listView) {
	body, err := report.Render(templates().Lookup(template), view)
	if err != nil {
		s.send(w, report.Frame{}, err)
		return
	}
	s.sendWith(w, http.StatusBadRequest, report.Frame{Title: title, Body: body})
}
