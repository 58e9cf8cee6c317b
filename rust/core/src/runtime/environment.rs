//! The environment variables that stand in for options.

/// The value of each variable, unless it is unset or blank.
#[derive(Default)]
pub(super) struct Environment {
    pub threads: Option<String>,
    pub openmp_threads: Option<String>,
    pub simd: Option<String>,
}

impl Environment {
    /// Scans the environment once for all three variables, since even the shortest call reads them.
    #[cfg(target_os = "linux")]
    #[inline]
    pub fn read() -> Self {
        use std::ffi::{CStr, c_char};

        unsafe extern "C" {
            static mut environ: *const *const c_char;
        }
        let mut found = Self::default();
        // SAFETY: `environ` is null, or a list of C strings that ends in null. A string's second
        // byte is read only if it has a first. As for `getenv`, no thread may change it meanwhile.
        unsafe {
            let mut entry = environ;
            while !entry.is_null() && !(*entry).is_null() {
                let text = (*entry).cast::<u8>();
                if (*text == b'C' && *text.add(1) == b'R')
                    || (*text == b'O' && *text.add(1) == b'M')
                {
                    found.note(CStr::from_ptr(*entry).to_bytes());
                }
                entry = entry.add(1);
            }
        }
        found
    }

    #[cfg(target_os = "linux")]
    #[inline(never)]
    fn note(&mut self, entry: &[u8]) {
        for (name, value) in self.variables() {
            if let Some([b'=', text @ ..]) = entry.strip_prefix(name.as_bytes()) {
                *value = unless_blank(&String::from_utf8_lossy(text));
            }
        }
    }

    #[cfg(not(target_os = "linux"))]
    pub fn read() -> Self {
        let mut found = Self::default();
        for (name, value) in found.variables() {
            *value = std::env::var_os(name).and_then(|text| unless_blank(&text.to_string_lossy()));
        }
        found
    }

    #[inline(always)]
    fn variables(&mut self) -> [(&'static str, &mut Option<String>); 3] {
        [
            ("CRESTLINE_THREADS", &mut self.threads),
            ("OMP_NUM_THREADS", &mut self.openmp_threads),
            ("CRESTLINE_SIMD", &mut self.simd),
        ]
    }
}

fn unless_blank(text: &str) -> Option<String> {
    Some(text.trim()).filter(|text| !text.is_empty()).map(str::to_owned)
}
