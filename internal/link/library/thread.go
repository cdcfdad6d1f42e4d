package library

import (
	"fmt"
	"runtime"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/link"
	"github.com/vtstation/vtstation/internal/link/controller"
)

const (
	// startLimit is for the first request, in which a VISA library may start its services.
	startLimit = 30 * time.Second
	// blockedWait is how long a request waits for an abandoned one, so that giving up does not take minutes.
	blockedWait = time.Second
)

var errBlocked = fmt.Errorf("%w from the library: %w", instruments.ErrTimeout, link.ErrStalled)

// thread is a controller whose calls all run on one thread of the system.
type thread struct {
	controller controller.Controller
	jobs       chan func()
	margin     time.Duration // how much longer than its own limit a request may take
}

// onThread runs a controller on one thread, since linux-gpib keeps its errors for each thread,
// and abandons a request that outlasts its limit, since a library with a stuck driver never returns.
// No request starts before an abandoned one has ended, so a late write cannot come after the zeroing.
func onThread(c controller.Controller, margin time.Duration) *thread {
	t := &thread{controller: c, jobs: make(chan func()), margin: margin}
	go func() {
		runtime.LockOSThread()
		for job := range t.jobs {
			job()
		}
	}()
	return t
}

func (t *thread) Do(request controller.Request) (controller.Response, error) {
	limit := request.Limit + t.margin
	if request.Operation == controller.Identify {
		limit = startLimit
	}
	return t.run(limit, func() (controller.Response, error) { return t.controller.Do(request) })
}

func (t *thread) Close() error {
	defer close(t.jobs)
	_, err := t.run(t.margin, func() (controller.Response, error) { return controller.Response{}, t.controller.Close() })
	return err
}

func (t *thread) run(limit time.Duration, work func() (controller.Response, error)) (controller.Response, error) {
	var response controller.Response
	done := make(chan error, 1)
	job := func() {
		var err error
		response, err = work()
		done <- err
	}
	select {
	case t.jobs <- job:
	case <-time.After(min(blockedWait, t.margin)):
		return controller.Response{}, errBlocked
	}
	select {
	case err := <-done:
		return response, err
	case <-time.After(limit):
		return controller.Response{}, errBlocked
	}
}
