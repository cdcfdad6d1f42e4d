package main

import (
	"context"
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"slices"
)

// effort says how much of the study to run.
type effort struct {
	seed   uint64
	copies int // noisy sweeps of each device under each condition
}

// forIdeal sweeps each device more often, since the ideal ones are few.
func (e effort) forIdeal() effort {
	const times = 8
	e.copies *= times
	return e
}

// random gives each condition its own stream, so that adding one changes no other.
func (e effort) random(condition string) *rand.Rand {
	hash := fnv.New64a()
	fmt.Fprint(hash, condition)
	return rand.New(rand.NewPCG(e.seed, hash.Sum64()))
}

// condition is a set of devices, and how they are measured.
type condition struct {
	name    string
	counts  counts
	devices []device
	measurement
}

// try sweeps each device many times, and holds every method that suits it against its truth.
func (e effort) try(conditions []condition) ledger {
	var l ledger
	for _, c := range conditions {
		random := e.random(c.name)
		for _, d := range c.devices {
			for range e.copies {
				curve := c.of(d, random)
				for _, method := range methods {
					if truth, suits := d.truth[method]; suits {
						l.tally(method, c.name, c.counts).add(curve, ask(method, curve), answer{vt: truth})
					}
				}
			}
		}
	}
	return l
}

const (
	picoamp = 1e-12
	nanoamp = 1e-9
)

func (m measurement) String() string {
	return fmt.Sprintf("%g mV steps, %g %% noise, %g pA floor", 1e3*m.step, 100*m.noise, m.floor/picoamp)
}

// idealConditions have the laws that the methods assume, with white noise only.
func idealConditions() []condition {
	const theta = 0.3
	var bulk []device
	for _, vds := range []float64{0.013, 0.05, 1.2} {
		bulk = append(bulk, chargeBased(vds, 0), chargeBased(vds, theta))
	}
	bulk = append(bulk, linearLaw(0.1, 0), linearLaw(theta, 0))
	var conditions []condition
	for _, m := range []measurement{poorSweep, {step: 0.01, noise: 5e-4, floor: 0.05 * picoamp}} {
		conditions = append(conditions, condition{"ideal, " + m.String(), clean, bulk, m})
		m.step = 0.5
		conditions = append(conditions, condition{"ideal, " + m.String(), clean, films(0, 0, sharpCorner), m})
	}
	return conditions
}

// temperatureConditions have SPICE's devices cold and hot.
func temperatureConditions(ctx context.Context) ([]condition, error) {
	var conditions []condition
	for _, kelvin := range []float64{150, 225, 385} {
		devices, err := spiceDevices(ctx, kelvin)
		if err != nil {
			return nil, err
		}
		m := measurement{step: 0.008, noise: 1.5e-3, floor: picoamp}
		conditions = append(conditions, condition{fmt.Sprintf("SPICE, %g K", kelvin), faulty, devices, m})
	}
	return conditions, nil
}

// modelConditions have devices that the methods do not assume, at room temperature.
func modelConditions(spice []device) []condition {
	laws := []device{linearLaw(0.15, 0.01), linearLaw(0.1, 0.06), linearLaw(0.4, -0.015)}
	edges := []struct{ share, drop float64 }{{0.005, 0.19}, {0.012, 0.1}, {0.035, 0.14}, {0.02, 0.22}}
	var humped []device
	for i, d := range spice {
		edge := edges[i%len(edges)]
		humped = append(humped, withHump(d, edge.share, edge.drop))
	}
	hump := condition{"SPICE, hump", misleading, humped, usualSweep(picoamp, nil)}
	return slices.Concat(bulkConditions("SPICE", spice), bulkConditions("linear law", laws), filmConditions(),
		[]condition{hump})
}

func usualSweep(floor float64, f fault) measurement {
	return measurement{step: 0.01, noise: 7e-4, floor: floor, fault: f}
}

// bulkConditions sweep the devices with each step and noise, and then with each fault.
func bulkConditions(kind string, devices []device) []condition {
	var conditions []condition
	for _, step := range []float64{0.005, 0.012, 0.02, 0.05} {
		for _, m := range []measurement{
			{step: step, noise: 3e-4, floor: 0.1 * picoamp},
			{step: step, noise: 1.5e-3, floor: picoamp},
			{step: step, noise: 8e-3, floor: 2 * picoamp},
		} {
			conditions = append(conditions, condition{kind + ", " + m.String(), clean, devices, m})
		}
	}
	add := func(name string, counts counts, floor float64, f fault) {
		conditions = append(conditions, condition{kind + ", " + name, counts, devices, usualSweep(floor, f)})
	}
	add("50 pA floor", faulty, 50*picoamp, nil)
	add("1 nA floor", faulty, nanoamp, nil)
	add("offset", faulty, picoamp, offset)
	add("ranges", faulty, picoamp, ranges)
	add("flicker", faulty, picoamp, flicker(0.25e-3))
	add("leakage", faulty, picoamp, leakage)
	add("settling", faulty, picoamp, settling)
	add("jump", misleading, picoamp, jump)
	return conditions
}

// filmConditions have power laws with the tails and contacts of real thin-film transistors.
func filmConditions() []condition {
	var conditions []condition
	add := func(name string, counts counts, devices []device, step float64, f fault) {
		m := measurement{step: step, noise: 1.5e-3, floor: picoamp, fault: f}
		conditions = append(conditions, condition{"TFT, " + name, counts, devices, m})
	}
	tailed := func(width, contact float64) []device { return films(width, contact, exponentialTail, gaussianTail) }
	usual := tailed(0.35, 0)
	add("0.15 V tail", clean, tailed(0.15, 0), 0.2, nil)
	add("0.35 V tail", clean, usual, 0.2, nil)
	add("0.35 V tail, 0.5 V steps", clean, usual, 0.5, nil)
	add("0.65 V tail", faulty, tailed(0.65, 0), 0.2, nil)
	add("ranges", faulty, usual, 0.2, ranges)
	add("flicker", faulty, usual, 0.2, flicker(4e-3))
	add("1.1 V tail", misleading, tailed(1.1, 0), 0.2, nil)
	add("contact", misleading, tailed(0.35, 0.06), 0.2, nil)
	add("jump", misleading, usual, 0.2, jump)
	return conditions
}
