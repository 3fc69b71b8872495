//! A time in a log: a number in some unit, or an ISO 8601 date and time.

/// Two parts, since a real number cannot hold nanoseconds since 1970.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Moment {
    whole: i64,
    part: f64,
    /// Whether it was a date, and so is in seconds.
    pub is_date: bool,
}

impl Moment {
    pub fn of_number(number: f64) -> Self {
        Self {
            part: number,
            ..Self::default()
        }
    }

    /// A whole number or a date. Other numbers depend on their file's decimal mark.
    pub fn parse(text: &str) -> Option<Self> {
        match text.parse() {
            Ok(whole) => Some(Self {
                whole,
                ..Self::default()
            }),
            Err(_) => Self::of_date(text),
        }
    }

    /// `2024-01-31T12:30:00.25+01:00`. A space may stand for the `T`, and without a zone it is UTC.
    fn of_date(text: &str) -> Option<Self> {
        let (date, time) = text.split_once(['T', 't', ' '])?;
        let time = time
            .trim_end_matches("UTC")
            .trim_end_matches(['Z', 'z', ' ']);
        let (time, zone) = time.split_at(time.find(['+', '-']).unwrap_or(time.len()));
        let (time, fraction) = time
            .trim()
            .split_once(['.', ','])
            .unwrap_or((time.trim(), "0"));
        let fields = |text: &str, mark| -> Option<Vec<i64>> {
            text.split(mark)
                .map(|field| Some(field.parse::<u16>().ok()?.into()))
                .collect()
        };
        let [year @ 1000..=9999, month @ 1..=12, day @ 1..=31] = fields(date, '-')?[..] else {
            return None;
        };
        let (hour, minute, second) = match fields(time, ':')?[..] {
            [hour @ ..=24, minute @ ..60] => (hour, minute, 0),
            [hour @ ..=24, minute @ ..60, second @ ..=60] => (hour, minute, second),
            _ => return None,
        };
        let ahead = match zone.replace(':', "") {
            zone if zone.is_empty() => 0,
            zone if zone.len() == 3 => 60 * zone.parse::<i64>().ok()?,
            zone => zone
                .parse::<i16>()
                .ok()
                .map(|zone| i64::from(zone / 100 * 60 + zone % 100))?,
        };
        // With years that start in March, the leap day is the last.
        let (year, month) = (year - i64::from(month < 3), (month + 9) % 12);
        let days = 365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day;
        Some(Self {
            whole: ((days * 24 + hour) * 60 + minute - ahead) * 60 + second,
            part: format!("0.{fraction}")
                .parse()
                .ok()
                .filter(|part| *part < 1.0)?,
            is_date: true,
        })
    }

    /// The time from `earlier` to this, in their unit.
    pub fn since(self, earlier: Self) -> f64 {
        (i128::from(self.whole) - i128::from(earlier.whole)) as f64 + (self.part - earlier.part)
    }

    /// Whether a spreadsheet would mean a moment from 2000 to 2099 by this number.
    pub fn could_be_serial_day(self) -> bool {
        (36_526.0..73_051.0).contains(&self.part)
    }

    /// The unit in which this is a time since 1970 between 1973 and 2286, if that is not seconds.
    pub fn unit_since_1970(self) -> Option<(&'static str, f64)> {
        let units = [
            ("milliseconds", 1e3),
            ("microseconds", 1e6),
            ("nanoseconds", 1e9),
        ];
        let value = self.since(Self::default());
        let fits = |unit: &(_, f64)| !self.is_date && (1e8..1e10).contains(&(value / unit.1));
        units.into_iter().find(fits)
    }
}
