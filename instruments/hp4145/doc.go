// Package hp4145 drives an HP 4145A or 4145B parameter analyzer, set to the COMMA delimiter with EOI.
//
// Sweeps run in system mode. A held bias, spot readings and stress use user mode, in which a bias
// outlives the host. The instrument has no error queue and cannot be asked for its settings, so a
// group of writes ends with a serial poll, and is repeated if that poll is lost.
//
// # Sources
//
// Comments cite these by the names in capitals. A figure with no source is marked as assumed,
// and docs/bench.md lists the assumptions. No real instrument has been tried.
//
//   - MANUAL is the HP 4145A manual, of which only the specifications (pages 16, 21 and 22) were seen.
//   - DRIVERS are public programs, from which all the syntax comes: grkz/hp4145b, which holds replies captured
//     from a real 4145B, 248JO/ECE-4900, SweepMe/instrument-drivers, and pull request 1240 of PyMeasure.
//   - KXCI is the chapter of Keithley's 4200A-SCS reference on its imitation of a 4145.
package hp4145
