package monitor

import (
	"context"
	"os/user"
	"slices"
	"strings"
	"time"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/option"
	"github.com/vtstation/vtstation/internal/monitor/history"
	"github.com/vtstation/vtstation/internal/monitor/logbook"
)

// NewBaseline records that the charts of some devices start afresh. With no devices it is all of them.
// They are the real devices, unless the act says simulated or the folder has no real ones.
func NewBaseline(ctx context.Context, dir string, act logbook.Baseline) (history.Status, error) {
	if strings.TrimSpace(act.Reason) == "" {
		return history.Status{}, badinput.Errorf("a new baseline needs a reason, which is kept with it").
			WithFix("give %s", option.Name("reason"))
	}
	if act.From.After(time.Now()) {
		return history.Status{}, badinput.Errorf("%s is in the future", option.Name("from")).
			WithFix("leave it out to start with the next night")
	}
	return record(ctx, dir, func(_ *history.History, status history.Status) (*logbook.Entry, error) {
		act.Simulated = act.Simulated || !slices.ContainsFunc(status.Series, func(s history.Series) bool {
			return !s.Simulated
		})
		var known []string
		for _, s := range status.Series {
			if s.Simulated == act.Simulated {
				known = appendNew(known, []string{s.Device})
			}
		}
		for _, name := range act.Devices {
			if !slices.Contains(known, name) {
				return nil, badinput.Errorf("the history has no readings of a device %q", name).
					WithFix("%s", badinput.Suggest(name, known))
			}
		}
		if len(act.Devices) == 0 {
			act.Devices = known
		}
		act.By = userName()
		return &logbook.Entry{Baseline: &act}, nil
	})
}

// Retire records that a plan is no longer run. Its series stay in the history.
func Retire(ctx context.Context, dir, plan string) (history.Status, error) {
	return record(ctx, dir, func(_ *history.History, status history.Status) (*logbook.Entry, error) {
		if err := NeedPlan(status, plan); err != nil {
			return nil, err
		}
		return &logbook.Entry{Retire: &logbook.Retire{Plan: plan, By: userName()}}, nil
	})
}

// NeedPlan refuses the name of a plan that has no nights.
func NeedPlan(status history.Status, name string) error {
	var known []string
	for _, p := range status.Plans {
		known = appendNew(known, []string{p.Name})
	}
	if slices.Contains(known, name) {
		return nil
	}
	return badinput.Errorf("the history has no nights of a plan %q", name).WithFix("%s", badinput.Suggest(name, known))
}

// decision makes the next entry from the history as it stands, or makes none.
type decision func(*history.History, history.Status) (*logbook.Entry, error)

// record adds to the logbook the entry that decide makes, if any, while no other program can change the history.
func record(ctx context.Context, dir string, decide decision) (history.Status, error) {
	book, err := openLogbook(ctx, dir)
	if err != nil {
		return history.Status{}, err
	}
	defer book.Close()
	h, err := history.Open(ctx, dir)
	if err != nil {
		return history.Status{}, err
	}
	entry, err := decide(h, h.Status(time.Now()))
	_ = h.Close() // it was only read
	if err == nil && entry != nil {
		entry.Time = time.Now()
		err = book.Append(*entry)
	}
	if err == nil {
		err = Publish(ctx, dir, "", time.Now())
	}
	if err != nil {
		return history.Status{}, err
	}
	return Status(ctx, dir, time.Now())
}

func userName() string {
	if current, err := user.Current(); err == nil {
		return current.Username
	}
	return "unknown"
}
