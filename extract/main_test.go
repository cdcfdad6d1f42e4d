package extract_test

import (
	"flag"
	"os"
	"testing"
)

// TestMain seeds the property tests, unless the command line chooses another seed.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}
