// Package gpib drives a GPIB bus through a Prologix or AR488 adapter, on a serial port or over TCP.
//
// Neither adapter acknowledges a write, and neither says anything when a read fails. So each exchange
// has a fence: a query of the adapter's read time-out, which is set to a value that no adapter
// starts with. The right answer, as the very next line, proves that the reply was the only one in the
// stream and that the adapter has handled every earlier line without restarting. Anything else taints
// the link, and the next call drains it and sets the adapter up again. The package repeats no message
// to an instrument: only a driver knows what is safe to repeat.
//
// On the wall clock, no call to the port or to the transcript is waited for longer than a few seconds.
//
// # Sources
//
// Facts are from the Prologix GPIB-USB Controller User Manual, version 6.91, and from the source of AR488 0.53.04.
// No real adapter has been tried.
package gpib
