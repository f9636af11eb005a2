using Seatwarden.Licensing;
using Seatwarden.Licensing.Binary;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Replication.Peers;

/// <summary>Makes calls to one peer, one at a time, and reconnects whenever it needs to.</summary>
internal sealed class PeerConnection(PeerNetwork network, int peer) : IDisposable
{
    private readonly SemaphoreSlim _turn = new(1);
    private Stream? _stream;

    /// <exception cref="ConnectionException">The peer did not answer, or does not match this member.</exception>
    public async Task<T> CallAsync<T>(PeerCall call, byte[] argument, Func<BinaryReader, T> read, CancellationToken cancellation)
    {
        await _turn.WaitAsync(CancellationToken.None);
        try
        {
            _stream ??= await network.DialAsync(peer, PeerChannel.Calls, cancellation);
            var request = Frames.Encode(writer =>
            {
                writer.Write((byte)call);
                writer.Write(argument);
            });
            await _stream.WriteAsync(request, cancellation);
            var answer = await Frames.ReadAsync(_stream, PeerNetwork.MaxFrame, cancellation);
            return BinaryFields.Decode(answer ?? throw new EndOfStreamException(), read);
        }
        catch (Exception e) when (Frames.IsConnectionFault(e) || e is InvalidOperationException)
        {
            Dispose();
            throw new ConnectionException(new(ReturnCode.NetworkError, "It does not answer."));
        }
        finally
        {
            _turn.Release();
        }
    }

    /// <summary>Closes the connection. The next call makes another.</summary>
    public void Dispose()
    {
        if (Interlocked.Exchange(ref _stream, null) is { } stream)
        {
            network.Close(stream);
        }
    }
}
