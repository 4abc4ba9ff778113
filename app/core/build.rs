fn main() {
    // The migrations are compiled in, and the macro that does so cannot see a new file.
    println!("cargo::rerun-if-changed=../../migrations");
}
