using System.IO.Pipelines;
using Seatwarden.Protocol.Framing;
using Seatwarden.Server.Connections;

namespace Seatwarden.Server.Tests;

/// <summary>The other end of the pipe is a client that reads only when the test does.</summary>
public sealed class SendQueueTests : IDisposable
{
    private const int FrameLength = 100_000;

    private readonly Pipe _pipe = new(new(pauseWriterThreshold: 2, resumeWriterThreshold: 1));
    private readonly Outbox _outbox = new();
    private readonly TaskCompletionSource _closed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly SendQueue _queue;

    public SendQueueTests() => _queue = new SendQueue(_pipe.Writer.AsStream(), _outbox, onFault: _closed.SetResult);

    public void Dispose() => _outbox.Dispose();

    [Fact]
    public async Task No_request_is_taken_while_replies_lie_unread()
    {
        Post(frames: 2);

        var room = _queue.WaitForRoomAsync();

        Assert.False(room.IsCompleted);

        await _pipe.Reader.AsStream().ReadExactlyAsync(new byte[2 * FrameLength]);
        await room.WaitAsync(Wait.Deadline);

        Assert.False(_closed.Task.IsCompleted);
    }

    [Fact]
    public async Task A_backlog_beyond_the_limit_closes_the_connection()
    {
        Post(frames: (Frames.MaxToClient / FrameLength) + 3);

        await _closed.Task.WaitAsync(Wait.Deadline);
    }

    private void Post(int frames)
    {
        for (var frame = 0; frame < frames; frame++)
        {
            _queue.Post(new byte[FrameLength], sent: null);
        }
    }
}
