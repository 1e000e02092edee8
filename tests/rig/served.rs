//! A running `deskreel serve`, and plain clients for it.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;

use tungstenite::{Message, WebSocket};
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;

use super::image::Image;
use super::process::{Desk, Process};
use super::signals::Uninterrupted;
use super::{TIMEOUT, wait_for};

/// A running broadcast or history, and how to reach it.
pub struct Served {
    pub process: Process,
    pub link: String,
    /// `127.0.0.1:PORT`
    pub address: String,
    pub token: String,
}

impl Served {
    /// The site of `process`, at `link`.
    pub fn at(process: Process, link: &str) -> Self {
        let (address, token) = link.trim()["http://".len()..]
            .split_once("/?token=")
            .unwrap();
        Self {
            process,
            link: link.trim().to_owned(),
            address: address.to_owned(),
            token: token.to_owned(),
        }
    }
}

impl Desk {
    /// Starts `deskreel serve` on a free port, unless `options` name one.
    #[track_caller]
    pub fn serve(&self, options: &str) -> Served {
        let listen = if options.contains("--listen") {
            ""
        } else {
            "--listen 127.0.0.1:0"
        };
        let mut process = self.start(&format!("deskreel serve {listen} {options}"));
        process.wait_to_say("whoever has the link");
        let link = process.stdout().trim().to_owned();
        let said = process.stderr();
        let address = said
            .split(") on ")
            .nth(1)
            .unwrap()
            .split(' ')
            .next()
            .unwrap()
            .to_owned();
        let token = link.split_once("?token=").unwrap().1.to_owned();
        Served {
            process,
            link,
            address,
            token,
        }
    }
}

/// A response whose header has been read.
pub struct Reply {
    pub status: u16,
    head: String,
    rest: BufReader<TcpStream>,
}

fn read_head(from: &mut impl BufRead) -> String {
    let mut head = String::new();
    while !head.ends_with("\r\n\r\n") {
        assert_ne!(
            from.read_line(&mut head).unwrap(),
            0,
            "the header ends early: {head}"
        );
    }
    head
}

fn field<'a>(head: &'a str, name: &str) -> Option<&'a str> {
    let mut fields = head.lines().filter_map(|line| line.split_once(": "));
    fields
        .find(|field| field.0.eq_ignore_ascii_case(name))
        .map(|field| field.1)
}

impl Reply {
    pub fn header(&self, name: &str) -> Option<&str> {
        field(&self.head, name)
    }

    pub fn body(mut self) -> Vec<u8> {
        let mut body = Vec::new();
        self.rest.read_to_end(&mut body).unwrap();
        body
    }

    /// The next JPEG of a multipart stream, whose framing must be exact.
    pub fn part(&mut self) -> Vec<u8> {
        let head = read_head(&mut self.rest);
        let boundary = self
            .header("content-type")
            .unwrap()
            .split_once("boundary=")
            .unwrap()
            .1;
        assert!(
            head.starts_with(&format!("--{boundary}\r\nContent-Type: image/jpeg\r\n")),
            "{head}"
        );
        let mut jpeg = vec![
            0;
            field(&head, "content-length")
                .unwrap()
                .parse::<usize>()
                .unwrap()
                + 2
        ];
        self.rest.read_exact(&mut jpeg).unwrap();
        assert_eq!(jpeg.split_off(jpeg.len() - 2), b"\r\n");
        jpeg
    }
}

impl Served {
    pub fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect(&self.address).unwrap();
        stream.set_read_timeout(Some(TIMEOUT)).unwrap();
        stream.set_nodelay(true).unwrap();
        stream
    }

    /// A route's address with the token.
    pub fn url(&self, route: &str) -> String {
        self.link.replace("/?", &format!("/{route}?"))
    }

    /// Asks for `target`, in which `$T` is the token, with more `headers`. It speaks
    /// HTTP/1.0, so that no body is chunked.
    pub fn get(&self, target: &str, headers: &[&str]) -> Reply {
        self.request("GET", target, headers, "")
    }

    /// The same with any `method`, and a `body`.
    pub fn request(&self, method: &str, target: &str, headers: &[&str], body: &str) -> Reply {
        let mut lines = vec![format!("{method} {target} HTTP/1.0")];
        if !headers.iter().any(|header| header.starts_with("Host")) {
            lines.push(format!("Host: {}", self.address));
        }
        lines.extend(headers.iter().map(|header| header.to_string()));
        lines.extend((!body.is_empty()).then(|| format!("Content-Length: {}", body.len())));
        let mut stream = self.connect();
        let head = (lines.join("\r\n") + "\r\n\r\n").replace("$T", &self.token);
        stream.write_all((head + body).as_bytes()).unwrap();
        let mut rest = BufReader::new(stream);
        let head = read_head(&mut rest);
        Reply {
            status: head[9..12].parse().unwrap(),
            head,
            rest,
        }
    }

    /// The value of a series, without its `deskreel_`.
    pub fn metric(&self, series: &str) -> u64 {
        let text = String::from_utf8(self.get("/metrics?token=$T", &[]).body()).unwrap();
        let value = text
            .lines()
            .find_map(|line| line.strip_prefix(&format!("deskreel_{series} ")));
        value.unwrap().parse().unwrap()
    }

    #[track_caller]
    pub fn wait_for_metric(&self, series: &str, value: u64) {
        wait_for(series, || (self.metric(series) == value).then_some(()));
    }

    /// Connects to `/ws`.
    pub fn try_viewer(&self) -> Result<Viewer, String> {
        let url = format!("ws://{}/ws?token={}", self.address, self.token);
        let config = tungstenite::protocol::WebSocketConfig::default().read_buffer_size(4096);
        let connected = tungstenite::client::client_with_config(
            url,
            Uninterrupted(self.connect()),
            Some(config),
        );
        let socket = connected.map_err(|error| error.to_string())?.0;
        Ok(Viewer {
            socket,
            canvas: Image::flat(1, 1, [0; 3]),
            state: String::new(),
        })
    }

    pub fn viewer(&self) -> Viewer {
        self.try_viewer().unwrap()
    }
}

/// A client written from docs/protocol.md.
pub struct Viewer {
    pub socket: WebSocket<Uninterrupted>,
    pub canvas: Image,
    pub state: String,
}

/// A binary message of `/ws`.
pub struct Patch {
    pub update: usize,
    pub picture: (usize, usize),
    /// Left, top, width, height.
    pub area: [usize; 4],
    pub is_sharp: bool,
    pub jpeg: Vec<u8>,
}

/// Decodes a JPEG with zune-jpeg.
pub fn decode(jpeg: &[u8]) -> Image {
    let mut decoder = JpegDecoder::new(ZCursor::new(jpeg));
    let (pixels, (width, height)) = (decoder.decode().unwrap(), decoder.dimensions().unwrap());
    Image::from_rgb(width, height, &pixels)
}

impl Viewer {
    /// Handles one message, and returns it if it is a patch. `Err` once closed.
    pub fn receive(&mut self) -> Result<Option<Patch>, String> {
        match self.socket.read().map_err(|error| error.to_string())? {
            Message::Binary(bytes) => {
                let field =
                    |n: usize| usize::from(u16::from_be_bytes([bytes[2 * n], bytes[2 * n + 1]]));
                assert_eq!(bytes[0], 1);
                return Ok(Some(Patch {
                    update: field(1),
                    picture: (field(2), field(3)),
                    area: [4, 5, 6, 7].map(field),
                    is_sharp: bytes[1] & 1 == 1,
                    jpeg: bytes[16..].to_vec(),
                }));
            }
            Message::Text(text) => {
                let message: serde_json::Value = serde_json::from_str(&text).unwrap();
                if message["type"] == "sync" {
                    let ack = serde_json::json!({"type": "ack", "id": message["id"]});
                    let _ = self.socket.send(Message::text(ack.to_string()));
                } else {
                    self.state = message["state"].as_str().unwrap().to_owned();
                }
            }
            Message::Close(frame) => return Err(format!("closed: {frame:?}")),
            _ => {}
        }
        Ok(None)
    }

    /// Draws patches until the canvas is within `decibels` of `picture`, and returns them.
    #[track_caller]
    pub fn until_it_shows(&mut self, picture: &Image, decibels: f64) -> Vec<Patch> {
        let (mut patches, start) = (Vec::new(), std::time::Instant::now());
        while self.canvas.pixels.len() != picture.pixels.len()
            || self.canvas.psnr(picture) < decibels
        {
            assert!(
                start.elapsed() < TIMEOUT,
                "the viewer shows {:?}",
                self.canvas
            );
            let Some(patch) = self.receive().unwrap() else {
                continue;
            };
            if (self.canvas.width, self.canvas.height) != patch.picture {
                self.canvas = Image::flat(patch.picture.0, patch.picture.1, [0; 3]);
            }
            let (image, [left, top, width, height]) = (decode(&patch.jpeg), patch.area);
            let stretched = |x, y| image.at(x * image.width / width, y * image.height / height);
            self.canvas = self
                .canvas
                .with(left, top, &Image::from_fn(width, height, stretched));
            patches.push(patch);
        }
        patches
    }
}
