using Seatwarden.Protocol.Messages;

namespace Seatwarden.Client.Sessions;

/// <summary>A request that has one answer. Any thread may wait for it.</summary>
internal sealed class PendingRequest(Message message)
{
    private readonly TaskCompletionSource<Message> _answer = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public Task<Message> Answer => _answer.Task;

    public Message Message { get; private set; } = message;

    public void GiveNumber(long number) => Message = Message with { Number = number };

    public void Finish(Message answer) => _answer.TrySetResult(answer);
}
