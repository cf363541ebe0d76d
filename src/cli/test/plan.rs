//! Which program meets which case, and in what order.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::sync::Arc;

use super::cases::{Case, CaseFile, Entrant};
use super::paths;
use super::trial::{Contestant, Trial};
use crate::cli::exit::Failure;
use crate::cli::message::escape;
use crate::cli::origin::Unusable;
use crate::cli::script::LoadArgs;

/// One program on its cases of one file.
#[derive(Debug)]
pub struct Round {
    /// Its place in the plan.
    pub number: usize,
    /// Programs are numbered as they first appear. Their names may be alike, as `<-e>` is.
    pub program_number: usize,
    pub program: Arc<Entrant>,
    /// Its source, if that has come from a pipe or a device.
    pub piped: Option<Arc<[u8]>>,
    pub program_name: String,
    /// Whether the command line gave the program.
    pub is_guest: bool,
    pub file_number: usize,
    pub file: Arc<CaseFile>,
    /// There is at least one.
    pub cases: Arc<[Arc<Case>]>,
    /// Whether `--case` has left out none of the file's cases.
    pub is_whole: bool,
}

/// One case of a round.
#[derive(Clone, Debug)]
pub struct Entry {
    pub round: Arc<Round>,
    pub case: Arc<Case>,
}

impl Round {
    /// Its file, and its program unless the file names that.
    pub fn title(&self) -> String {
        let program = if self.is_guest { format!("{} on ", self.program_name) } else { String::new() };
        escape(&(program + &self.file.name))
    }
}

impl Entry {
    pub fn title(&self) -> String {
        format!("{} case {}", self.round.title(), self.case.number)
    }
}

/// The rounds by program, and then in the order of the files.
pub struct Plan {
    pub rounds: Vec<Arc<Round>>,
}

/// Numbers programs as they first appear.
#[derive(Default)]
struct Roster {
    programs: Vec<Arc<Entrant>>,
    numbers: HashMap<Arc<Entrant>, usize>,
}

impl Roster {
    fn number(&mut self, program: Entrant) -> usize {
        *self.numbers.entry(Arc::new(program)).or_insert_with_key(|program| {
            self.programs.push(program.clone());
            self.programs.len() - 1
        })
    }
}

impl Plan {
    /// Without `guests`, each case brings its own program. `only` is the value of `--case`.
    pub fn new(files: Vec<CaseFile>, guests: &[PathBuf], only: Option<&str>) -> Result<Self, Failure> {
        let files: Vec<_> = files.into_iter().map(Arc::new).collect();
        let mut roster = Roster::default();
        let guests: Vec<_> = guests.iter().map(|path| roster.number(Entrant::File(path.clone()))).collect();
        // By the numbers of the program and of the file: the cases, and whether they are all of the file's.
        let mut meetings = BTreeMap::new();
        for (file_number, file) in files.iter().enumerate() {
            let cases: Arc<[_]> = only.map_or_else(|| file.cases.clone(), |wanted| file.find(wanted)).into();
            let is_whole = cases.len() == file.cases.len();
            for &guest in guests.iter().filter(|_| !cases.is_empty()) {
                meetings.insert((guest, file_number), (cases.clone(), is_whole));
            }
            for (program, cases) in by_own_program(file, &cases, &mut roster) {
                meetings.insert((program, file_number), (cases.into(), is_whole));
            }
        }
        if let Some((wanted, file)) = only.zip(files.first()).filter(|_| meetings.is_empty()) {
            return Err(file.lacks(wanted));
        }

        let piped: Vec<_> = roster.programs.iter().map(|program| read_if_piped(program)).collect::<Result<_, _>>()?;
        let mut rounds = Vec::new();
        for ((program_number, file_number), (cases, is_whole)) in meetings {
            let program = roster.programs[program_number].clone();
            rounds.push(Arc::new(Round {
                number: rounds.len(),
                program_number,
                program_name: program.origin().name(),
                program,
                piped: piped[program_number].clone(),
                is_guest: !guests.is_empty(),
                file_number,
                file: files[file_number].clone(),
                cases,
                is_whole,
            }));
        }
        Ok(Self { rounds })
    }

    /// The number of trials.
    pub fn len(&self) -> usize {
        self.rounds.iter().map(|round| round.cases.len()).sum()
    }

    /// Whether a trial writes anything of its own.
    pub fn has_side_effects(&self) -> bool {
        let mut cases = self.rounds.iter().flat_map(|round| round.cases.iter());
        cases.any(|case| case.args.report.is_some() || case.args.trace)
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry> + use<> {
        self.rounds.clone().into_iter().flat_map(|round| {
            (0..round.cases.len()).map(move |index| Entry { case: round.cases[index].clone(), round: round.clone() })
        })
    }

    /// A trial for each entry, made when it is asked for. Those of one program share it if they load it in the same way.
    pub fn trials(&self) -> impl Iterator<Item = Trial> + use<> {
        let mut program = 0;
        let mut ways = HashMap::<LoadArgs, Arc<Contestant>>::new();
        self.entries().map(move |entry| {
            if entry.round.program_number != program {
                program = entry.round.program_number;
                ways = HashMap::new();
            }
            let way = ways.entry(entry.case.args.program.load.clone());
            let contestant = way.or_default().clone();
            Trial { entry, contestant }
        })
    }
}

/// The source of `program`, if it comes from a pipe or a device. That can be read only once, and the wait for it must
/// come before the judging, during which a signal does not end the process at once.
fn read_if_piped(program: &Entrant) -> Result<Option<Arc<[u8]>>, Unusable> {
    if !program.path().is_some_and(|path| paths::is_stream(path)) {
        return Ok(None);
    }
    Ok(Some(program.origin().open()?.read()?.into()))
}

/// Those `cases` of `file` that bring a program, by its number.
fn by_own_program(file: &CaseFile, cases: &[Arc<Case>], roster: &mut Roster) -> HashMap<usize, Vec<Arc<Case>>> {
    let mut numbers = vec![None; file.programs.len()];
    let mut groups = HashMap::<_, Vec<_>>::new();
    for (own, case) in cases.iter().filter_map(|case| Some((case.program?, case))) {
        let number = *numbers[own].get_or_insert_with(|| roster.number(file.programs[own].clone()));
        groups.entry(number).or_default().push(case.clone());
    }
    groups
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cli::origin::Origin;
    use crate::cli::test::overrides::Overrides;

    #[test]
    fn cases_share_a_program_unless_they_load_it_differently() {
        let cases = "program = 'a.cow'\n[[case]]\n[[case]]\nprogram = 'b.cow'\n[[case]]\ndialect = 'spec'\n\
                     [[case]]\nprogram = 'a.cow'";
        let file = CaseFile::read(Origin::Argument(cases.as_bytes()), &Overrides::default(), true).unwrap();
        let trials: Vec<_> = Plan::new(vec![file], &[], None).unwrap().trials().collect();
        let shares = |trial: &Trial| (trial.entry.case.number, Arc::ptr_eq(&trial.contestant, &trials[0].contestant));
        assert_eq!(trials.iter().map(shares).collect::<Vec<_>>(), [(1, true), (3, false), (4, true), (2, false)]);
    }
}
