use std::io::{ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::time::Duration;

use rcgen::{BasicConstraints, Certificate, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use rustls::server::WebPkiClientVerifier;
use rustls::{RootCertStore, ServerConfig, ServerConnection, StreamOwned};

use crate::support::*;

type Authority = CertifiedIssuer<'static, KeyPair>;

fn authority() -> Authority {
    let mut params = CertificateParams::new(["127.0.0.1".into()]).unwrap();
    params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    params.distinguished_name.push(DnType::CommonName, "Test CA");
    CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap()
}

fn issue(authority: &Authority, name: &str, expires: i32) -> (Certificate, KeyPair) {
    let (mut params, key) = (CertificateParams::new([name.into()]).unwrap(), KeyPair::generate().unwrap());
    params.not_after = rcgen::date_time_ymd(expires, 1, 1);
    (params.signed_by(&key, authority).unwrap(), key)
}

/// Puts TLS in front of a broker.
fn front(broker: SocketAddr, certificate: &Certificate, key: &KeyPair, clients: Option<&Authority>) -> SocketAddr {
    #[expect(deprecated, reason = "the provider that the bridge is built with")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let verifier = clients.map_or(WebPkiClientVerifier::no_client_auth(), |authority| {
        let mut roots = RootCertStore::empty();
        roots.add(authority.der().clone()).unwrap();
        WebPkiClientVerifier::builder_with_provider(roots.into(), provider.clone()).build().unwrap()
    });
    let config = ServerConfig::builder_with_provider(provider).with_safe_default_protocol_versions().unwrap();
    let config = config.with_client_cert_verifier(verifier);
    let config = Arc::new(
        config.with_single_cert(vec![certificate.der().clone()], key.serialize_der().try_into().unwrap()).unwrap(),
    );
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    std::thread::spawn(move || {
        let mut ended = Vec::new();
        for client in listener.incoming().map(Result::unwrap) {
            let mut inner = TcpStream::connect(broker).unwrap();
            [&client, &inner]
                .iter()
                .for_each(|socket| socket.set_read_timeout(Some(Duration::from_millis(5))).unwrap());
            let mut outer = StreamOwned::new(ServerConnection::new(config.clone()).unwrap(), client);
            while pass(&mut outer, &mut inner) && pass(&mut inner, &mut outer) {}
            // Closing it now could reset the connection before the client has read the alert.
            ended.push(outer);
        }
    });
    address
}

fn pass(from: &mut impl Read, to: &mut impl Write) -> bool {
    let mut buffer = [0; 4096];
    match from.read(&mut buffer) {
        Ok(count) => count > 0 && to.write_all(&buffer[..count]).is_ok(),
        Err(error) => error.kind() == ErrorKind::WouldBlock,
    }
}

#[test]
fn each_kind_of_certificate_connects_or_says_why_not() {
    let (site, _mqtt) = Site::new();
    let ca = authority();
    let (good, own) = (issue(&ca, "127.0.0.1", 2090), issue(&ca, "bridge", 2090));
    site.write("ca.pem", ca.pem());
    site.write("own.pem", own.0.pem());
    site.write("own.key", own.1.serialize_pem());
    let digest = ring::digest::digest(&ring::digest::SHA256, ca.der());
    let pinned = format!(
        "fingerprint: '{}'",
        digest.as_ref().iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(":")
    );
    let with = |(certificate, key): &(Certificate, KeyPair), clients| front(site.address, certificate, key, clients);
    let self_signed = || front(site.address, ca.as_ref(), ca.key(), None);
    let cases = [
        (with(&good, None), "ca_file: ca.pem", "connected to the broker"),
        (with(&good, Some(&ca)), "ca_file: ca.pem, cert_file: own.pem, key_file: own.key", "connected to the broker"),
        (self_signed(), &pinned, "connected to the broker"),
        (self_signed(), "ca_file: ca.pem", "trust it with `tls.fingerprint`"),
        (with(&good, None), &pinned, "which is not `tls.fingerprint`"),
        (with(&good, None), "", "from an unknown CA"),
        (with(&good, Some(&ca)), "ca_file: ca.pem", "it wants a client certificate"),
        (with(&issue(&ca, "127.0.0.1", 2020), None), "ca_file: ca.pem", "has expired"),
        (with(&issue(&ca, "other.example", 2090), None), "ca_file: ca.pem", "is for another name"),
    ];
    for (address, tls, message) in cases {
        site.write("config.yaml", format!("mqtt: {{url: 'mqtts://{address}', tls: {{{tls}}}}}\ndisplays: []"));
        site.run("config").said(message);
    }
    site.write("config.yaml", "mqtt: {url: 'mqtts://127.0.0.1', tls: {ca_file: own.key}}\ndisplays: []");
    let (status, _, error) = site.tool("check");
    assert!(status == 78 && error.contains("holds no certificate"), "{error}");
}
