package simulator_test

import (
	"bufio"
	"context"
	"fmt"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/simulator"
)

// A program that forgets to switch the gate off is found out.
func Example() {
	station, err := configs.LoadStation("sim")
	if err != nil {
		panic(err)
	}
	devices, err := configs.LoadDevices("bulk-180nm")
	if err != nil {
		panic(err)
	}
	bench, err := simulator.New(station, devices, 1)
	if err != nil {
		panic(err)
	}
	port, err := bench.Dial()
	if err != nil {
		panic(err)
	}
	defer port.Close()

	fmt.Fprint(port, "++addr 17\nUS\nCN\nDV 3,0,1.2,1E-6\n*IDN?\n++read eoi\n")
	identity, _ := bufio.NewReader(port).ReadString('\n')
	fmt.Print(identity)

	_ = bench.Sleep(context.Background(), 365*24*time.Hour) // takes no time at all
	state := bench.State()
	fmt.Printf("live: %v, peak: %.1f V\n", state.OutputsLive, state.PeakVoltage)
	// Output:
	// HEWLETT-PACKARD,4156C,0,03.04:04.05:01.00
	// live: true, peak: 1.2 V
}
