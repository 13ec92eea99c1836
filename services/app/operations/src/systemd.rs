//! Telling systemd that the book is ready, so that units which are ordered after it wait.

/// Does nothing unless systemd has started this process as `Type=notify`.
#[cfg(target_os = "linux")]
pub(crate) fn notify_ready() -> std::io::Result<()> {
    use std::os::linux::net::SocketAddrExt;
    use std::os::unix::net::{SocketAddr, UnixDatagram};

    let Some(socket) = std::env::var_os("NOTIFY_SOCKET") else {
        return Ok(());
    };
    let address = match socket.as_encoded_bytes().strip_prefix(b"@") {
        Some(name) => SocketAddr::from_abstract_name(name)?,
        None => SocketAddr::from_pathname(&socket)?,
    };
    UnixDatagram::unbound()?.send_to_addr(b"READY=1", &address)?;
    Ok(())
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn notify_ready() -> std::io::Result<()> {
    Ok(())
}
