// Package lakeshore33x drives a Lake Shore 335 or 336 temperature controller, on GPIB, USB serial or TCP.
//
// It sets a set point and a heater range, and never sends *RST. The gains, the sensor's curve, the rate of ramp
// and the temperature limit stay as the lab has them.
//
// # Sources
//
// Every command is one that Lake Shore's own Python driver sends, and has the meaning given there. The pause between
// messages is from the manuals of sister models. docs/rack.md lists the assumptions. No real instrument has been tried.
package lakeshore33x
