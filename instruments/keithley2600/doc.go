// Package keithley2600 drives the two-channel models of Keithley's 2600B series. SMU1 is channel A and SMU2 channel B.
//
// Every message is a line of Lua. The host steps each sweep and times each stress, so a bias outlives it, except that
// a stress leaves a timer running in the instrument, which switches the outputs off if the host does not come back.
//
// The instrument starts with a limit of up to 1 A, and goes on with a line after refusing a part of it. So a limit is
// sent alone and read back before the level that needs it. The driver needs no serial poll and no device clear,
// and so works on a socket or a serial port too. It leaves a few Lua globals behind, whose names start with vt.
//
// # Sources
//
// Comments cite these by the names in capitals. A figure with no source is marked as assumed,
// and docs/bench.md lists the assumptions. No real instrument has been tried.
//
//   - REFERENCE is the Series 2600B Reference Manual of June 2021, as the web help in tektronix/tsp-toolkit-webhelp.
//     It is cited by the title of a page. Every command is from it. No data sheet was available.
//   - DRIVERS are those of PyMeasure and QCoDeS, and a real instrument's log that a user of
//     OE-FET/keithley2600 published.
package keithley2600
