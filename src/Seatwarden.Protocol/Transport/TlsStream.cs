using System.Buffers;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using System.Security.Authentication;
using Seatwarden.Protocol.Tls;

namespace Seatwarden.Protocol.Transport;

/// <summary>TLS on a socket or a stream that it owns. One read and one write may be under way at a time.</summary>
internal sealed class TlsStream(Stream network, TlsEngine engine) : Stream
{
    private const int LongestRecord = 16 * 1024;
    private readonly Lock _engineLock = new();

    // The buffer starts small, since an idle connection keeps it. It doubles whenever a read fills it.
    private byte[] _received = new byte[512];

    public TlsStream(Socket socket, TlsEngine engine)
        : this(new NetworkStream(socket, ownsSocket: true), engine) => Socket = socket;

    public Socket? Socket { get; }

    public bool IsAmidFrame => engine.IsAmidFrame;

    public override bool CanRead => true;

    public override bool CanWrite => true;

    public override bool CanSeek => false;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    /// <exception cref="AuthenticationException">The two ends did not agree.</exception>
    /// <exception cref="IOException">The connection broke.</exception>
    public async Task ShakeHandsAsync(CancellationToken cancellation)
    {
        await SendAsync(cancellation).ConfigureAwait(false);
        while (!engine.IsEstablished)
        {
            try
            {
                if (!await ReceiveAsync(cancellation).ConfigureAwait(false))
                {
                    throw new EndOfStreamException();
                }
            }
            catch (AuthenticationException)
            {
                SendAlert();
                throw;
            }

            await SendAsync(cancellation).ConfigureAwait(false);
        }
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        // Only the reading side changes Readable, so this needs no lock.
        while (engine.Readable == 0)
        {
            if (!await ReceiveAsync(cancellationToken).ConfigureAwait(false))
            {
                return 0;
            }
        }

        return TakeDecrypted(buffer);
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    public override async ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        for (var start = 0; start < buffer.Length; start += LongestRecord)
        {
            Encrypt(buffer.Slice(start, Math.Min(LongestRecord, buffer.Length - start)));
            await SendAsync(cancellationToken).ConfigureAwait(false);
        }
    }

    /// <inheritdoc cref="TlsEngine.TakeFrame"/>
    public byte[]? TakeFrame(int limit)
    {
        lock (_engineLock)
        {
            return engine.TakeFrame(limit);
        }
    }

    /// <summary>Waits for more bytes from the network, which need not add anything to read.</summary>
    /// <returns>False at the end of the connection.</returns>
    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public async ValueTask<bool> ReceiveAsync(CancellationToken cancellation)
    {
        if (engine.IsClosed)
        {
            return false;
        }

        var count = await network.ReadAsync(_received, cancellation).ConfigureAwait(false);
        lock (_engineLock)
        {
            engine.Receive(_received, count);
        }

        if (count == _received.Length && count < LongestRecord * 2 && engine.IsEstablished)
        {
            _received = new byte[count * 2];
        }

        return count > 0;
    }

    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        ReadAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    public override Task WriteAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        WriteAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    public override Task FlushAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public override void Flush()
    {
    }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            network.Dispose();
        }

        base.Dispose(disposing);
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    private async ValueTask SendAsync(CancellationToken cancellation)
    {
        var unsent = TakeEncrypted();
        if (unsent.Count > 0)
        {
            await network.WriteAsync(unsent, cancellation).ConfigureAwait(false);
            ArrayPool<byte>.Shared.Return(unsent.Array ?? []);
        }
    }

    // Sends the TLS alert, so that the other end can tell a refusal from a broken connection. It is short, and never blocks.
    private void SendAlert() => Socket?.Send(TakeEncrypted(), SocketFlags.None, out _);

    private ArraySegment<byte> TakeEncrypted()
    {
        lock (_engineLock)
        {
            var buffer = ArrayPool<byte>.Shared.Rent(engine.Unsent);
            return new(buffer, 0, engine.TakeUnsent(buffer));
        }
    }

    private void Encrypt(ReadOnlyMemory<byte> bytes)
    {
        lock (_engineLock)
        {
            engine.Write(bytes.Span);
        }
    }

    private int TakeDecrypted(Memory<byte> buffer)
    {
        lock (_engineLock)
        {
            return engine.Read(buffer.Span);
        }
    }
}
