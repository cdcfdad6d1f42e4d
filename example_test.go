package vtstation_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/sequences"
)

// scratch returns a folder for an example's runs, and a function that removes it.
func scratch() (string, func()) {
	dir, err := os.MkdirTemp("", "runs")
	if err != nil {
		log.Panic(err)
	}
	return dir, func() { _ = os.RemoveAll(dir) }
}

func ExampleRun() {
	dir, remove := scratch()
	defer remove()

	outcome, err := vtstation.Run(context.Background(), vtstation.Request{Sequence: "gm-id", Out: dir})
	if err != nil {
		log.Panic(err)
	}
	vt, _ := outcome.Results[0].Parameters.Get("vt")
	fmt.Printf("VT = %.2f %s\n", vt.Value, vt.Unit)
	fmt.Println("floating bulk:", outcome.Diagnostics.Has("floating-bulk"))
	// Output:
	// VT = 0.39 V
	// floating bulk: false
}

func ExampleRun_limits() {
	dir, remove := scratch()
	defer remove()

	request := vtstation.Request{Sequence: "gm-id", Set: []string{"vt_max=0.3V"}, Out: dir}
	outcome, err := vtstation.Run(context.Background(), request)
	if errors.Is(err, vtstation.ErrOutOfLimits) {
		verdict := outcome.Verdicts[0]
		fmt.Printf("%s is %.2f V, above %.2f V\n", verdict.Parameter, verdict.Value, *verdict.Max)
	}
	// Output: vt is 0.39 V, above 0.30 V
}

func ExampleCheck() {
	plan, err := vtstation.Check(vtstation.Request{Sequence: "gm-id"})
	if err != nil {
		log.Panic(err)
	}
	fmt.Printf("at most %.1f V on %s\n", plan.PeakVoltage, plan.Device)

	_, err = vtstation.Check(vtstation.Request{Sequence: "gm-id", Set: []string{"vg_stop=30V"}})
	_, refused := errors.AsType[*vtstation.InputError](err)
	fmt.Println("30 V is refused:", refused)
	// Output:
	// at most 1.2 V on bulk-180nm
	// 30 V is refused: true
}

func ExampleResume() {
	dir, remove := scratch()
	defer remove()

	// This run is interrupted as its first step starts.
	ctx, interrupt := context.WithCancel(context.Background())
	defer interrupt()
	request := vtstation.Request{Sequence: "gm-id", Out: dir, Progress: func(sequences.Progress) { interrupt() }}
	stopped, _ := vtstation.Run(ctx, request)
	fmt.Println("resumable:", stopped.Resumable, "outputs at zero:", stopped.OutputsZero)

	finished, err := vtstation.Resume(context.Background(), stopped.Folder, vtstation.Request{})
	if err != nil {
		log.Panic(err)
	}
	fmt.Println("completed:", finished.Completed)
	// Output:
	// resumable: true outputs at zero: true
	// completed: true
}

func ExampleOpen() {
	const folder = "internal/runs/testdata/format-1"
	outcome, err := vtstation.Open(folder)
	if err != nil {
		log.Panic(err)
	}
	curves, err := vtstation.Curves(folder)
	if err != nil {
		log.Panic(err)
	}
	fmt.Println(len(curves), "curves;", outcome.Err())
	// Output: 2 curves; a result is outside its limits
}

func ExampleReadFile() {
	file, err := vtstation.ReadFile("extract/testdata/reference/ekv-family.csv", vtstation.FileOptions{VDS: []float64{0.05}})
	if err != nil {
		log.Panic(err)
	}
	for _, result := range extract.Run("tcr", file.Curves, extract.Options{}) {
		vt, _ := result.Parameters.Get("vt")
		fmt.Printf("VT = %.3f V\n", vt.Value)
	}
	// Output: VT = 0.450 V
}
