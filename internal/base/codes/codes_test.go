package codes

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/diagnostic"
)

func TestEveryCodeIsDistinctAndExplained(t *testing.T) {
	shape := regexp.MustCompile(`^[a-z0-9]+(-[a-z0-9]+)*$`)
	seen := map[diagnostic.Code]bool{}
	for _, entry := range All() {
		if seen[entry.Code] || !shape.MatchString(string(entry.Code)) {
			t.Errorf("%q is defined twice, or is not lower-case words with hyphens", entry.Code)
		}
		seen[entry.Code] = true
		if !strings.HasSuffix(entry.Meaning, ".") || !strings.HasSuffix(entry.Remedy, ".") {
			t.Errorf("%s needs a meaning and a remedy in whole sentences", entry.Code)
		}
	}
}

func TestAnErrorKeepsItsCodeThroughWrapping(t *testing.T) {
	for _, inner := range []error{Unreadable.Errorf("EOF"), Unreadable.Wrap(io.EOF)} {
		got := Of(fmt.Errorf("a.csv: %w", inner), Internal)
		if want := Unreadable.Errorf("a.csv: EOF"); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
	if got := Of(io.EOF, Internal); got.Code != Internal.Code {
		t.Errorf("an error with no code got %s", got.Code)
	}
	if !errors.Is(Unreadable.Wrap(io.EOF), io.EOF) {
		t.Error("Wrap broke the chain")
	}
}
