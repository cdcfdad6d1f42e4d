//go:build unix && !linux

package simserver

import "errors"

func (t *terminal) stall(bool) error { return errors.ErrUnsupported }
