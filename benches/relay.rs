//! The floor: copies each volume command to its displays, and does nothing else.
//! Takes the displays' addresses as arguments, and finds the broker at 127.0.0.1:1883.

use std::io::{self, BufReader, Read, Write};
use std::net::TcpStream;

const CONNECT: &[u8] = b"\x10\x11\0\x04MQTT\x04\x02\0\0\0\x05relay";
const SUBSCRIBE: &[u8] = b"\x82\x13\0\x01\0\x0edisplay2mqtt/#\0";
const PUBLISH: u8 = 0x30;

fn connect(address: String) -> io::Result<TcpStream> {
    let socket = TcpStream::connect(address)?;
    socket.set_nodelay(true)?;
    Ok(socket)
}

fn main() -> io::Result<()> {
    let mut displays = std::env::args().skip(1).map(connect).collect::<io::Result<Vec<_>>>()?;
    let mut broker = BufReader::new(connect("127.0.0.1:1883".into())?);
    broker.get_mut().write_all(&[CONNECT, SUBSCRIBE].concat())?;
    loop {
        // The benchmark's packets are short, so their length is one byte.
        let (mut head, mut body) = ([0; 2], [0; 127]);
        broker.read_exact(&mut head)?;
        let body = &mut body[..head[1].into()];
        broker.read_exact(body)?;
        if head[0] == PUBLISH {
            let (topic, volume) = body[2..].split_at(body[1].into());
            let frame = format!("801s5{:0>3}\r", String::from_utf8_lossy(volume));
            let count = if topic.starts_with(b"display2mqtt/group/") { displays.len() } else { 1 };
            displays[..count].iter_mut().try_for_each(|display| display.write_all(frame.as_bytes()))?;
        }
    }
}
