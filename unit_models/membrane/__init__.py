"""The hollow-fibre supported liquid membrane."""
