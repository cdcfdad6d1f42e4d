package library

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/link/controller"
)

// sticking is a library whose first call stays blocked until it is freed.
type sticking struct {
	freed   chan struct{}
	written []string
}

func (s *sticking) Do(request controller.Request) (controller.Response, error) {
	<-s.freed
	s.written = append(s.written, string(request.Data))
	return controller.Response{}, nil
}

func (*sticking) Close() error { return nil }

func TestNothingOvertakesOrFollowsACallThatWasAbandoned(t *testing.T) {
	library := &sticking{freed: make(chan struct{})}
	thread := onThread(library, 200*time.Millisecond)
	write := func(text string) error {
		_, err := thread.Do(controller.Request{Operation: controller.Write, Data: []byte(text)})
		return err
	}
	for _, text := range []string{"abandoned", "never begun"} {
		if err := write(text); !errors.Is(err, instruments.ErrTimeout) {
			t.Fatalf("%s: %v", text, err)
		}
	}
	close(library.freed)
	thread.margin = time.Second
	err := errors.Join(write("zero"), thread.Close())
	if err != nil || !slices.Equal(library.written, []string{"abandoned", "zero"}) {
		t.Errorf("it wrote %q: %v", library.written, err)
	}
}

func TestAMissingLibrarySaysWhatToDo(t *testing.T) {
	err := Load(Wanted{Title: "the library", Files: []string{"no-such-library"}, Remedy: "install it"}, nil)
	want := "install it"
	if errors.Is(err, errLeftOut) {
		want = "-tags gpib"
	}
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q in it", err, want)
	}
}
