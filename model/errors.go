package model

import "github.com/postsample/postsample/internal/fault"

// Error is a refusal by this package, or by envelope or posterior. Get it with
// errors.As. Its fields are:
//
//	Kind    // one of the Err values below, which errors.Is also matches
//	Message // the cause and the mend, as a string
//	Place   // where the cause is, if it has a place
type Error = fault.Error

// Place is a position in a model or a data file. Its fields are File, Line and
// Column. Lines and columns count from 1, and are 0 when unknown. For a [Spec],
// File names the expression, such as "log_prior".
type Place = fault.Place

// The kinds of [Error], for errors.Is.
const (
	// ErrInvalid means that the model or an option is malformed.
	ErrInvalid = fault.Invalid
	// ErrBadData means that a data file or a value cannot be used.
	ErrBadData = fault.BadData
	// ErrTooLarge means that a stated limit was passed.
	ErrTooLarge = fault.TooLarge
	// ErrUndefined means that the density is NaN or negative inside the bounds.
	ErrUndefined = fault.Undefined
	// ErrImproper means that the density has no finite integral.
	ErrImproper = fault.Improper
	// ErrZero means that the density is zero everywhere.
	ErrZero = fault.Zero
	// ErrUnresolved means that too much mass lies where float64 cannot resolve it.
	ErrUnresolved = fault.Unresolved
	// ErrUnsuited means that the method cannot serve the target; another may.
	ErrUnsuited = fault.Unsuited
	// ErrViolated means that the density exceeds an envelope that cannot be mended.
	ErrViolated = fault.Violated
	// ErrTooSlow means that the run cannot finish in the time allowed.
	ErrTooSlow = fault.TooSlow
)
