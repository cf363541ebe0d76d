//! The module that checks and runs programs.

mod check;
mod clock;
mod ending;
mod heat;
mod hints;
mod picture;
mod request;
mod session;
mod streams;

use std::cell::RefCell;
use std::mem::take;

use esojit::tools::Source;
use esojit::tools::settings::count;
use serde_json::Value;

use self::request::Request;
use self::session::Session;
use crate::settings::Settings;

thread_local! {
    static SESSION: RefCell<Option<Session>> = const { RefCell::new(None) };
}

pub fn answer(request: Request, payload: &mut Vec<u8>) -> Result<Value, String> {
    let given = take(payload);
    match request {
        Request::Decode {} => {
            *payload = Source::decode(given).text().into();
            Ok(Value::Null)
        }
        Request::Check(settings) => Ok(check::verdict(&settings.load(given))),
        Request::Run(settings) => Ok(start(settings, given, false)),
        Request::Profile(settings) => Ok(start(settings, given, true)),
        Request::Input { ends } => in_session(|session| session.add_input(&given, ends)),
        Request::Breakpoints { lines } => in_session(|session| session.set_breakpoints(&lines)),
        Request::Advance { to } => {
            let to = to.as_deref().map(count).transpose()?;
            in_session(|session| session.advance(to, payload))
        }
        Request::Scout {} => in_session(Session::scout),
        Request::Probe {} => in_session(|session| session.probe()),
        Request::Place {} => in_session(|session| session.place()),
        Request::Picture(window) => in_session(|session| session.picture(window)),
        Request::State {} => in_session(|session| picture::state(session.run()).to_string()),
        Request::Heat {} => in_session(|session| session.profile(payload)),
    }
}

/// Replaces the session, or says why the program does not load.
fn start(settings: Settings, source: Vec<u8>, profile: bool) -> Value {
    // The old session's tape may be large, so it is freed first.
    SESSION.take();
    match settings.load(source) {
        Ok(program) => {
            SESSION.set(Some(Session::new(&program, settings, profile)));
            Value::Null
        }
        failed => check::verdict(&failed),
    }
}

fn in_session<T: Into<Value>>(action: impl FnOnce(&mut Session) -> T) -> Result<Value, String> {
    SESSION.with_borrow_mut(|session| {
        let session = session.as_mut().ok_or("no program has been started")?;
        Ok(action(session).into())
    })
}
