using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Client.Network;

/// <summary>
/// A session's open business with its server: checkouts, and requests that await an answer. All of it is numbered and
/// safe to repeat, so after a new connection it is simply sent again. Its session calls it under the session's lock.
/// </summary>
internal sealed class PendingRequests
{
    private readonly Dictionary<long, NetworkCheckout> _checkouts = [];
    private readonly SortedDictionary<long, (Message Request, TaskCompletionSource<Message> Answer)> _requests = [];
    private long _lastNumber;

    public bool IsEmpty => _checkouts.Count + _requests.Count == 0;

    public bool HasSeats => _checkouts.Values.Any(checkout => checkout.IsGranted || checkout.IsQueued);

    public IEnumerable<NetworkCheckout> Checkouts => _checkouts.Values;

    public Holding[] Holdings => [.. _checkouts.Select(pair => new Holding(pair.Key, pair.Value.Count))];

    /// <summary>Requests for the seats that were held once and are not now.</summary>
    public List<Message> Lost => [.. Wanted(checkout => checkout.IsGranted)];

    public List<Message> Unanswered => [.. _requests.Values.Select(pending => pending.Request), .. Wanted(_ => true)];

    public long NextNumber() => ++_lastNumber;

    public NetworkCheckout? FindCheckout(long number) => _checkouts.GetValueOrDefault(number);

    public Message Add(NetworkCheckout checkout)
    {
        _checkouts.Add(checkout.Number = NextNumber(), checkout);
        return checkout.Request;
    }

    public (Message Numbered, Task<Message> Answer) Add(Message request)
    {
        var pending = (Request: request with { Number = NextNumber() }, Answer: new TaskCompletionSource<Message>(TaskCreationOptions.RunContinuationsAsynchronously));
        _requests.Add(_lastNumber, pending);
        return (pending.Request, pending.Answer.Task);
    }

    public void Forget(long number) => _ = _checkouts.Remove(number) || _requests.Remove(number);

    public void Answer(Message answer)
    {
        if (_requests.Remove(answer.Number, out var pending))
        {
            pending.Answer.SetResult(answer);
        }
    }

    /// <summary>Only what the greeting listed can be judged by its answer.</summary>
    public void Resume(Greeting greeting, string place)
    {
        var held = greeting.Welcome.Held.Select(holding => holding.Seat).ToHashSet();
        foreach (var (number, count) in greeting.Hello.Keep)
        {
            FindCheckout(number)?.OnResumed(held.Contains(number), place);
            // Checked in while the greeting was on its way.
            if ((FindCheckout(number)?.Count ?? 0) is var remaining && remaining < count)
            {
                Add(new Message.Checkin(number, remaining));
            }
        }
    }

    public void OnOutOfTouch(string place, bool leaseIsOver, bool dialFailed, Lock gate)
    {
        foreach (var checkout in _checkouts.Values)
        {
            checkout.OnOutOfTouch(place);
            if (leaseIsOver)
            {
                checkout.OnLeaseOver(place, dialFailed, gate);
            }
        }

        // Once the lease is over the server frees the seats anyway.
        foreach (var (request, _) in _requests.Values.Where(pending => leaseIsOver && pending.Request is Message.Checkin).ToList())
        {
            Answer(new Message.Done { Number = request.Number });
        }
    }

    public void Abandon()
    {
        _checkouts.Values.ToList().ForEach(checkout => checkout.Abandon());
        _requests.Values.ToList().ForEach(pending => pending.Answer.SetResult(new Message.Refused(new(ReturnCode.NetworkError, "The client was disposed."))));
        _checkouts.Clear();
        _requests.Clear();
    }

    private IEnumerable<Message> Wanted(Func<NetworkCheckout, bool> which) =>
        _checkouts.Where(pair => pair.Value.IsWanted && which(pair.Value)).OrderBy(pair => pair.Key).Select(pair => pair.Value.Request);
}
