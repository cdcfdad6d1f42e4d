package history

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/vtstation/vtstation/internal/monitor/logbook"
)

func TestWhatCouldKeepAChartQuietIsReported(t *testing.T) {
	for want, mishap := range map[string]func(*lab){
		"lacks 2 of its entries": func(l *lab) {
			for _, file := range must(logbook.List(l.dir))[:2] {
				if err := os.Remove(filepath.Join(l.dir, logbook.Folder, file.Name)); err != nil {
					t.Fatal(err)
				}
			}
		},
		"in the future": func(l *lab) {
			l.day += 365
			l.steady(1, "a")
			l.day -= 360
		},
		"dated before the one that it follows": func(l *lab) {
			l.day -= 100
			l.steady(1, "a")
		},
		"within half a night": func(l *lab) {
			for range 5 {
				l.steady(1, "a", "new")
				l.day--
			}
		},
		"from the centre of its last one": func(l *lab) {
			moved := l.visit("a", 50)
			moved.Readings[0].Conditions.VDS = new(0.05)
			l.night(moved)
		},
	} {
		l := newLab(t)
		l.steady(12, "a")
		if s := l.status(); len(s.Warnings) > 0 {
			t.Fatalf("a sound history has the warnings %q", s.Warnings)
		}
		mishap(l)
		if s := l.status(); len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], want) {
			t.Errorf("got %q, want %q", s.Warnings, want)
		}
	}
}

func TestAKilledNightKeepsTheVisitsThatWereDone(t *testing.T) {
	l := newLab(t)
	w := must(logbook.Open(t.Context(), l.dir, time.Second))
	blank := []logbook.Visit{{Device: "a", Error: "not reached"}, {Device: "b", Error: "not reached"}}
	night := &logbook.Night{Plan: "p", Every: 86400, Rules: usual, Visits: blank}
	if err := errors.Join(w.Draft(logbook.Entry{Time: l.now(), Night: night}), w.DraftVisit(1, l.visit("b", 0)), w.Close()); err != nil {
		t.Fatal(err)
	}
	if s := l.status(); s.Devices[0].State != Failed || s.Devices[1].State != Learning {
		t.Errorf("got %+v", s.Devices)
	}
}
