//! What is wrong with a kernel, each thing once.

#[derive(Default)]
pub(super) struct Findings {
    pub faults: Vec<String>,
    pub doubts: Vec<String>,
}

impl Findings {
    pub fn fault(&mut self, words: String) {
        if !self.faults.contains(&words) {
            self.faults.push(words);
        }
    }

    pub fn doubt(&mut self, words: String) {
        if !self.doubts.contains(&words) {
            self.doubts.push(words);
        }
    }
}
