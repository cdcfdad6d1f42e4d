// Command study measures how accurate the thresholds and their error bars are, and rewrites the tables of
// docs/accuracy.md, which explains the method. Run it from the top of the checkout. It needs ngspice and ../shared.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

var (
	pagePath   = filepath.Join("docs", "accuracy.md")
	sharedData = filepath.Join("..", "shared", "data")
)

func main() {
	var e effort
	flag.Uint64Var(&e.seed, "seed", 1, "the seed of all noise and faults")
	flag.IntVar(&e.copies, "copies", 40, "noisy sweeps of each device under each condition")
	details := flag.String("details", "",
		"leave the page alone, and write each condition's figures and worst sweep to this `folder`")
	flag.Parse()
	if flag.NArg() > 0 || e.copies < 1 {
		flag.Usage()
		os.Exit(2)
	}
	if err := e.run(context.Background(), *details); err != nil {
		fmt.Fprintln(os.Stderr, "study:", err)
		os.Exit(1)
	}
}

// section is one table of the page.
type section struct {
	name, table string
	ledger      ledger // nil if the table has no details
}

func (e effort) run(ctx context.Context, details string) error {
	text, err := os.ReadFile(pagePath)
	if err != nil {
		return fmt.Errorf("run this from the top of the checkout: %w", err)
	}
	sections, err := e.sections(ctx)
	if err != nil {
		return err
	}
	var shown strings.Builder
	page := string(text)
	for _, s := range sections {
		fmt.Fprintf(&shown, "%s\n\n%s\n", s.name, s.table)
		if page, err = withTable(page, s.name, s.table); err != nil {
			return err
		}
	}
	defer fmt.Print(shown.String())
	if details == "" {
		return os.WriteFile(pagePath, []byte(page), 0o600)
	}
	for _, s := range sections {
		if err := s.ledger.writeDetails(details, s.name); err != nil {
			return err
		}
	}
	return nil
}

func (e effort) sections(ctx context.Context) ([]section, error) {
	curves, err := readMeasured(sharedData, 1)
	if err != nil {
		return nil, err
	}
	spice, err := spiceDevices(ctx, room)
	if err != nil {
		return nil, err
	}
	hotAndCold, err := temperatureConditions(ctx)
	if err != nil {
		return nil, err
	}
	repeated, err := papersTable(ctx, ".")
	if err != nil {
		return nil, err
	}
	scored := func(name string, l ledger) section { return section{name, l.table(), l} }
	return []section{
		scored("models", e.try(append(modelConditions(spice), hotAndCold...))),
		scored("measured", curves.try(e.random("measured"))),
		scored("ideal", e.forIdeal().try(idealConditions())),
		{name: "rivals", table: contestTable(e.contests(spice))},
		{name: "papers", table: repeated},
	}, nil
}
