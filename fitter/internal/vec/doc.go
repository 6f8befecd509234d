// Package vec holds the inner loops of the two families of shapes.
package vec
