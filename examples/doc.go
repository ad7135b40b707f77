// Package examples holds model files and programs to start from, and tests them.
package examples
