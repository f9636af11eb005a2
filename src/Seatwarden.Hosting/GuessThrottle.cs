using System.Net;

namespace Seatwarden.Hosting;

/// <summary>
/// Slows the guessing of a secret to one try a second for each address, after a few free ones.
/// A try is charged before it is judged, so trying in parallel gains nothing.
/// </summary>
internal sealed class GuessThrottle(TimeProvider time, int freeGuesses)
{
    private const int MaxAddresses = 10_000;
    private static readonly TimeSpan Cost = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(8);

    private readonly long _origin = time.GetTimestamp();
    private readonly Dictionary<IPAddress, TimeSpan> _paidUntil = [];

    /// <summary>Charges a try, and waits until it may be judged. Returns false if too many tries are ahead of it.</summary>
    public async Task<bool> WaitAsync(IPAddress address, CancellationToken cancellation)
    {
        var wait = Charge(address, LongestWait);
        await Task.Delay(wait ?? TimeSpan.Zero, time, cancellation).ConfigureAwait(false);
        return wait is not null;
    }

    /// <summary>Charges a try and returns true, unless the caller would have to wait.</summary>
    public bool TryNow(IPAddress address) => Charge(address, TimeSpan.Zero) is not null;

    /// <summary>Takes back the charge for a try that turned out to be right.</summary>
    public void Refund(IPAddress address)
    {
        lock (_paidUntil)
        {
            if (_paidUntil.ContainsKey(AddressGroups.Of(address)))
            {
                _paidUntil[AddressGroups.Of(address)] -= Cost;
            }
        }
    }

    private TimeSpan? Charge(IPAddress address, TimeSpan longestWait)
    {
        lock (_paidUntil)
        {
            var now = time.GetElapsedTime(_origin);
            if (_paidUntil.Count >= MaxAddresses)
            {
                ForgetPaid(now);
            }

            var known = _paidUntil.TryGetValue(AddressGroups.Of(address), out var paidUntil);
            var debt = paidUntil > now ? paidUntil - now : TimeSpan.Zero;
            var wait = debt - (Cost * (freeGuesses - 1));
            if (wait > longestWait || (!known && _paidUntil.Count >= MaxAddresses))
            {
                return null;
            }

            _paidUntil[AddressGroups.Of(address)] = now + debt + Cost;
            return wait > TimeSpan.Zero ? wait : TimeSpan.Zero;
        }
    }

    private void ForgetPaid(TimeSpan now)
    {
        foreach (var (address, paidUntil) in _paidUntil)
        {
            if (paidUntil <= now)
            {
                _paidUntil.Remove(address);
            }
        }
    }
}
