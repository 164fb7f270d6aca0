"""The examples that `hydro-xl new --example` writes."""
