using System.Buffers;
using System.IO.Pipelines;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Connections;

namespace Seatwarden.Server.Status;

/// <summary>Sends the status piece by piece as it is written, so that a large one need not be whole in memory.</summary>
internal sealed class StatusPartWriter(Connection connection, long number) : PipeWriter
{
    private const int LargestPart = 64 * 1024;
    private static readonly TimeSpan SendTimeout = TimeSpan.FromSeconds(10);

    private readonly ArrayBufferWriter<byte> _unsent = new();

    public override bool CanGetUnflushedBytes => true;

    public override long UnflushedBytes => _unsent.WrittenCount;

    public override void Advance(int bytes) => _unsent.Advance(bytes);

    public override Memory<byte> GetMemory(int sizeHint = 0) => _unsent.GetMemory(sizeHint);

    public override Span<byte> GetSpan(int sizeHint = 0) => _unsent.GetSpan(sizeHint);

    /// <exception cref="TimeoutException">The client does not read its replies.</exception>
    public override async ValueTask<FlushResult> FlushAsync(CancellationToken cancellationToken = default)
    {
        // Split the data here. After several small answers the serializer expects another, and buffers a large one whole.
        for (var start = 0; start < _unsent.WrittenCount; start += LargestPart)
        {
            var json = _unsent.WrittenMemory.Slice(start, Math.Min(LargestPart, _unsent.WrittenCount - start));
            var part = new Message.StatusPart(json) { Number = number };
            await connection.SendAsync(part).WaitAsync(SendTimeout, cancellationToken);
        }

        _unsent.ResetWrittenCount();
        return new(isCanceled: false, isCompleted: connection.IsClosed);
    }

    public override void CancelPendingFlush()
    {
    }

    public override void Complete(Exception? exception = null)
    {
    }
}
