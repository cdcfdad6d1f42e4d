// Package acceptance holds the tests of whole runs on the simulator: the library against its targets,
// the fault campaign, the bench times, and what earlier releases stored. It has no code of its own.
package acceptance
