// R looks for this symbol. Calling into Rust also keeps the linker from dropping the library.
void R_init_randshift_extendr(void *dll);

void R_init_randshift(void *dll) {
    R_init_randshift_extendr(dll);
}
