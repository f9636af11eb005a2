using System.Net.Sockets;
using Seatwarden.Licensing;

namespace Seatwarden.Client.Sockets;

/// <summary>
/// Puts TLS on one session's sockets. A handshake that got no answer is kept for the next dial: its first message takes
/// milliseconds to make, and where many clients share a machine, their redials would crowd out the handshakes that matter.
/// </summary>
internal sealed class TlsLines(VendorKey vendor) : IDisposable
{
    private TlsLine? _unanswered;

    public TlsLine Open(Socket socket, ITlsListener listener)
    {
        if (_unanswered is not { } line)
        {
            return TlsLine.Start(socket, vendor, listener);
        }

        _unanswered = null;
        line.MoveTo(socket, listener);
        return line;
    }

    public void Release(TlsLine line)
    {
        if (line.IsUnanswered && _unanswered is null)
        {
            _unanswered = line;
        }
        else
        {
            line.Dispose();
        }
    }

    public void Dispose() => _unanswered?.Dispose();
}
