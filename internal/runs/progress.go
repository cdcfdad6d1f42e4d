package runs

import (
	"encoding/json"
	"os"
	"sync/atomic"
	"time"
)

const (
	progressFile = ".progress"
	// progressEvery is how often the file may be replaced. A run that is shorter than this never writes it.
	progressEvery = 200 * time.Millisecond
)

// Progress is what a run is doing, for those who watch it. It is no part of the run's record.
type Progress struct {
	Step      int           `json:"step"` // the number of the step in hand, or of the next
	Text      string        `json:"text"`
	Bias      string        `json:"bias"`
	Began     time.Time     `json:"began"`        // by the computer's clock, which a watcher shares
	Estimate  time.Duration `json:"estimate_ns"`  // of what has begun
	Remaining time.Duration `json:"remaining_ns"` // of the whole run, when that began
}

// Left estimates the time that the run still needs. A step that overruns takes nothing from the later ones.
func (p Progress) Left(now time.Time) time.Duration {
	return p.Remaining - min(max(now.Sub(p.Began), 0), p.Estimate)
}

// Progress returns what the run last announced, if it has. That is only true of a run that is active.
func (r *Run) Progress() (Progress, bool) {
	var p Progress
	data, err := r.readFile(progressFile)
	ok := err == nil && json.Unmarshal(data, &p) == nil
	return p, ok
}

// Announce says what the run is about to do. It never waits for the disk, and never fails.
func (w *Writer) Announce(p Progress) {
	if w.announcer == nil {
		w.announcer = &announcer{path: w.path(progressFile), stop: make(chan struct{}), stopped: make(chan struct{})}
		go w.announcer.run()
	}
	p.Began = time.Now()
	w.announcer.latest.Store(&p)
}

// announcer keeps the progress file up to date from a goroutine of its own.
type announcer struct {
	path          string
	latest        atomic.Pointer[Progress]
	stop, stopped chan struct{}
}

func (a *announcer) run() {
	defer close(a.stopped)
	ticker := time.NewTicker(progressEvery)
	defer ticker.Stop()
	var written *Progress
	for {
		select {
		case <-a.stop:
			return
		case <-ticker.C:
		}
		// A write that fails, as on Windows while the file is being read, is tried again at the next tick.
		if p := a.latest.Load(); p != written && a.write(p) == nil {
			written = p
		}
	}
}

// write does not sync, since the file means nothing after a crash.
func (a *announcer) write(p *Progress) error {
	data, err := json.Marshal(p)
	if err != nil {
		return err
	}
	if err := os.WriteFile(a.draft(), data, filePermissions); err != nil {
		return err
	}
	return os.Rename(a.draft(), a.path)
}

func (a *announcer) draft() string { return a.path + ".new" }

// stopAnnouncing removes the progress file. The outputs have been dealt with by then, so it may wait for the disk.
func (w *Writer) stopAnnouncing() {
	a := w.announcer
	if a == nil {
		return
	}
	w.announcer = nil
	close(a.stop)
	<-a.stopped
	_ = os.Remove(a.draft())
	_ = os.Remove(a.path)
}
