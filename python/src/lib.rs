//! The native module of esojit's Python package.
