package library

import (
	"errors"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/link"
	"github.com/vtstation/vtstation/internal/link/controller"
)

// Binding is what differs between vendors' libraries. A Handle is an instrument that the library has open.
type Binding[Handle any] interface {
	// Load makes the library ready. It is called again for each request until it succeeds.
	Load() error
	Identify() controller.Response
	// Claim returns the handle of an address, and opens it first if need be.
	Claim(address int) (Handle, error)
	// Release closes an address, if it is open.
	Release(address int)
	Transfer(Handle, controller.Request) (controller.Response, error)
	Close() error
}

// NewController returns the controller that works through a binding. Its first request loads the library.
func NewController[Handle any](binding Binding[Handle]) controller.Controller {
	return onThread(&client[Handle]{Binding: binding}, link.CallLimit)
}

type client[Handle any] struct {
	Binding[Handle]
	loaded bool
}

func (c *client[Handle]) Do(request controller.Request) (controller.Response, error) {
	if !c.loaded {
		if err := c.Load(); err != nil {
			return controller.Response{}, err
		}
		c.loaded = true
	}
	switch request.Operation {
	case controller.Identify:
		return c.Identify(), nil
	case controller.Release:
		c.Release(request.Address)
		return controller.Response{}, nil
	}
	handle, err := c.Claim(request.Address)
	if err != nil || request.Operation == controller.Claim {
		return controller.Response{}, err
	}
	response, err := c.Transfer(handle, request)
	if errors.Is(err, instruments.ErrDisconnected) {
		c.Release(request.Address)
	}
	return response, err
}
