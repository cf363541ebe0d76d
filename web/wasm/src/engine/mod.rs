//! The requests of the module that checks and runs programs.

mod check;
mod ending;
mod heat;
mod picture;
mod session;
mod streams;

use std::cell::RefCell;
use std::mem::take;

use esojit::tools::Source;

use self::session::Session;
use crate::json::Json;
use crate::request::Request;

thread_local! {
    static SESSION: RefCell<Option<Session>> = const { RefCell::new(None) };
}

pub fn answer(request: &Request<'_>, payload: &mut Vec<u8>) -> Result<Json, String> {
    let given = take(payload);
    match request.name() {
        "decode" => {
            *payload = Source::decode(given).text().into();
            Ok(().into())
        }
        "check" => Ok(check::verdict(&request.load(given)?)),
        "run" | "profile" => {
            // Its tape may be large, so it goes first.
            SESSION.take();
            let program = match request.load(given)? {
                Ok(program) => program,
                failed => return Ok(check::verdict(&failed)),
            };
            SESSION.set(Some(Session::new(&program, request.options()?, request.name() == "profile")));
            Ok(().into())
        }
        _ => SESSION.with_borrow_mut(|session| {
            in_session(session.as_mut().ok_or("no program has been started")?, request, &given, payload)
        }),
    }
}

fn in_session(
    session: &mut Session,
    request: &Request<'_>,
    given: &[u8],
    payload: &mut Vec<u8>,
) -> Result<Json, String> {
    Ok(match request.name() {
        "input" => {
            session.add_input(given, request.text("ends") == Some("true"));
            ().into()
        }
        "breakpoints" => {
            let lines = request.text("lines").unwrap_or_default().split(',').filter_map(|line| line.parse().ok());
            session.set_breakpoints(&lines.collect::<Vec<_>>());
            ().into()
        }
        "advance" => session.advance(request.number("to")?, payload),
        "place" => session.place(),
        "scout" => session.scout(),
        "picture" => session.picture(request.number("firstCell")?),
        "state" => picture::state(session.run()).0.into(),
        "heat" => session.profile(payload),
        other => return Err(format!("there is no request `{other}`")),
    })
}
