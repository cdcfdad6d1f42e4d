package driver

import (
	"context"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/instruments"
)

// Identify asks *IDN?, whose second field must be the session's model, perhaps after the word Model.
// For another of the family it returns an *instruments.ModelError.
func (s *Session) Identify(ctx context.Context, family []string) (identity string, err error) {
	names := slices.Concat([]string{s.Name}, family)
	for _, name := range family {
		names = append(names, " ?Model "+name)
	}
	found := ""
	// One damaged digit turns a model into its sister, so that is believed only when it is said again.
	for range 2 {
		if identity, err = Fetch(ctx, s, "identifying", "*IDN?", Identity(names...)); err != nil {
			return "", err
		}
		words := strings.Fields(strings.Split(identity, ",")[1])
		if found = words[len(words)-1]; found == s.Name {
			return identity, nil
		}
	}
	return "", &instruments.ModelError{Expected: s.Name, Found: found}
}
