package monitor

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/option"
	"github.com/vtstation/vtstation/internal/base/textfile"
	"github.com/vtstation/vtstation/internal/monitor/history"
	"github.com/vtstation/vtstation/internal/monitor/logbook"
	"github.com/vtstation/vtstation/internal/monitor/view"
)

// The files that each night replaces, in the folder of runs.
const (
	ReportFile  = "monitor.html"
	MetricsFile = "monitor.prom"
)

// Status says where the monitoring in a folder stands at a time.
func Status(ctx context.Context, dir string, now time.Time) (history.Status, error) {
	h, err := openHistory(ctx, dir)
	if err != nil {
		return history.Status{}, err
	}
	defer h.Close()
	return h.Status(now), nil
}

// Publish brings the metrics and the report up to date. An empty metricsFile is the one in dir.
func Publish(ctx context.Context, dir, metricsFile string, now time.Time) error {
	status, err := Status(ctx, dir, now)
	if err != nil {
		return err
	}
	if err = view.WriteMetrics(cmp.Or(metricsFile, filepath.Join(dir, MetricsFile)), status); err != nil {
		err = fmt.Errorf("writing the metrics: %w", err)
	}
	return errors.Join(err, WriteReport(ctx, dir, filepath.Join(dir, ReportFile), view.Page{
		Now: now, Readings: view.UsualReadings,
	}))
}

// WriteReport writes the charts of the monitoring in dir to one HTML file.
func WriteReport(ctx context.Context, dir, path string, page view.Page) error {
	h, err := openHistory(ctx, dir)
	if err != nil {
		return err
	}
	defer h.Close()
	var html bytes.Buffer
	if err = page.Write(ctx, &html, h); err == nil {
		err = textfile.WriteAtomic(path, html.Bytes())
	}
	if err != nil {
		return fmt.Errorf("writing the report: %w", err)
	}
	return nil
}

// Rebuild makes the SQLite history again.
// It counts the entries that the logbook had lost and the run folders gave back.
func Rebuild(ctx context.Context, dir string) (status history.Status, restored int, err error) {
	book, err := openLogbook(ctx, dir)
	if err != nil {
		return status, 0, err
	}
	defer book.Close()
	if restored, err = logbook.Restore(dir); err != nil {
		return status, restored, err
	}
	h, err := history.Rebuild(ctx, dir)
	if err != nil {
		return status, restored, err
	}
	defer h.Close()
	return h.Status(time.Now()), restored, nil
}

func openLogbook(ctx context.Context, dir string) (*logbook.Writer, error) {
	const wait = 10 * time.Second // for a night in progress
	if err := needLogbook(ctx, dir); err != nil {
		return nil, err
	}
	return logbook.Open(ctx, dir, wait)
}

func openHistory(ctx context.Context, dir string) (*history.History, error) {
	if err := needLogbook(ctx, dir); err != nil {
		return nil, err
	}
	return history.Open(ctx, dir)
}

func needLogbook(ctx context.Context, dir string) error {
	logbook.Recover(ctx, dir)
	if logbook.Exists(dir) {
		return nil
	}
	return badinput.Position{File: dir}.Errorf("no monitoring has been done in this folder").
		WithFix("give the folder with %s, or start with 'vtstation monitor run nightly'", option.Name("out"))
}
