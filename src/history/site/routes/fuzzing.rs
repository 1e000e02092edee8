//! Reads any bytes as the fields of each route.

use axum::http::Uri;
use serde::de::DeserializeOwned;

use super::{
    Entry, ExportFields, PictureFields, SearchFields, TextFields, TimelineFields, parse_crop,
};
use crate::archive::Stretch;
use crate::history::search::Query;
use crate::history::site::request::checked_stretch;

/// `input` as a path with a query, or else as a body.
fn read<T: DeserializeOwned>(input: &[u8]) -> Option<T> {
    let in_query = || axum::extract::Query::try_from_uri(&Uri::try_from(input).ok()?).ok();
    (in_query().map(|query| query.0)).or_else(|| serde_json::from_slice(input).ok())
}

/// Whatever passes a route's checks must be a time of a recording, or a part of a picture.
pub fn fields(input: &[u8]) {
    let stretches = [
        read::<Stretch>(input).map(|it| (it.from, it.to)),
        read::<TimelineFields>(input).map(|it| (it.from, it.to)),
        read::<ExportFields>(input).map(|it| (it.from, it.to)),
    ];
    for (from, to) in stretches.into_iter().flatten() {
        if let Ok(times) = checked_stretch(from, to) {
            assert_eq!(times.intersection(Stretch::ALL), Some(times));
        }
    }
    let crop = read::<PictureFields>(input).and_then(|it| it.crop);
    if let Some(Ok(crop)) = crop.as_deref().map(parse_crop) {
        assert!(!crop.is_empty());
    }
    if let Some(Ok((time, _))) = read(input).map(TextFields::checked) {
        assert!(Stretch::ALL.contains(time));
    }
    if let Some(fields) = read::<SearchFields>(input) {
        Query::typed(&fields.q, fields.app.as_deref());
    }
    read::<Entry>(input);
}

/// Inputs for [`fields`].
pub const FIELDS_SEEDS: [&str; 5] = [
    "/?from=1000&to=9000&buckets=20",
    "/?at=1000&format=jpeg&width=320&within=50&crop=-1,2,30,40&background=",
    "/?q=%22to+be%22+%C3%A9&app=fox&limit=5&at=7",
    r#"{"from":1000,"to":9000,"format":"mp4"}"#,
    r#"{"at":1000,"q":"a b","ticket":"1.2.3"}"#,
];
