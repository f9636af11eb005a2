using System.Diagnostics;
using System.Net;
using Seatwarden.Licensing.HostIds;
using Seatwarden.Licensing.Time;

namespace Seatwarden.Hosting;

/// <summary>
/// A limit on connections that turns no newcomer away. At the limit, the address with the most connections that hold
/// nothing gives up its oldest.
/// </summary>
/// <param name="limit">How many may be open.</param>
/// <param name="port">Which port this is, for the warning.</param>
/// <param name="warn">Hears who gives way, once a minute for each address.</param>
/// <param name="time">For that minute.</param>
internal sealed class ConnectionLimit(int limit, string port, Action<string> warn, TimeProvider time)
{
    private const int MaxWarningsAMinute = 10;
    private static readonly TimeSpan NewcomerTime = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan Minute = TimeSpan.FromMinutes(1);

    // With fewer idle connections than this, the young ones are newcomers at work, who would only push each other out.
    private readonly int _roomForNewcomers = Math.Clamp(limit / 4, 1, 64);
    private readonly Lock _gate = new();
    private readonly Crowd _idle = new(time);
    private readonly Crowd _holding = new(time);
    private readonly HashSet<IPAddress> _warnedOf = [];
    private TimeSpan _warnedSince;

    /// <param name="address">The newcomer's.</param>
    /// <param name="giveWay">Closes it, should its turn come.</param>
    public Place Admit(IPAddress address, Action giveWay)
    {
        var place = new Place(this, address, giveWay);
        Place? displaced;
        lock (_gate)
        {
            displaced = _idle.Count + _holding.Count >= limit ? Displace() : null;
            _idle.Add(place);
        }

        displaced?.GiveWay();
        return place;
    }

    // A holder that gives way loses nothing: its seats are a lease, and it connects again.
    private Place Displace()
    {
        var youngest = _idle.Count >= _roomForNewcomers ? TimeSpan.MaxValue : time.Monotonic() - NewcomerTime;
        var idle = _idle.OldestOfBusiestAddress(since: youngest);
        var (oldest, ofItsAddress) = idle ?? _holding.OldestOfBusiestAddress(TimeSpan.MaxValue) ?? throw new UnreachableException();
        oldest.Crowd?.Remove(oldest);
        var what = idle is null ? "of those that hold seats, as nearly all do" : "that hold nothing";
        WarnOnce(
            oldest,
            $"{port} is at its limit of {limit} connections. "
            + $"{oldest.Address} has the most ({ofItsAddress}) {what}, so its oldest give way to newcomers.");
        return oldest;
    }

    private void WarnOnce(Place displaced, string warning)
    {
        if (time.Monotonic() - _warnedSince >= Minute)
        {
            _warnedSince = time.Monotonic();
            _warnedOf.Clear();
        }

        if (_warnedOf.Count < MaxWarningsAMinute && _warnedOf.Add(displaced.Group))
        {
            warn(warning);
        }
    }

    private void Move(Place place, Crowd? to)
    {
        lock (_gate)
        {
            if (place.Crowd is { } from && from != to)
            {
                from.Remove(place);
                to?.Add(place);
            }
        }
    }

    /// <summary>One connection's count against the limit, until it is disposed or has given way.</summary>
    internal sealed class Place : IDisposable
    {
        private readonly ConnectionLimit _owner;

        public Place(ConnectionLimit owner, IPAddress address, Action giveWay)
        {
            _owner = owner;
            Address = IPAddresses.Plain(address);
            Group = AddressGroups.Of(address);
            GiveWay = giveWay;
            Node = new(this);
        }

        public IPAddress Address { get; }

        public IPAddress Group { get; }

        public Action GiveWay { get; }

        public LinkedListNode<Place> Node { get; }

        public Crowd? Crowd { get; set; }

        public TimeSpan Since { get; set; }

        public void NoteHolding(bool holdsSomething) => _owner.Move(this, holdsSomething ? _owner._holding : _owner._idle);

        public void Dispose() => _owner.Move(this, to: null);
    }

    /// <summary>Connections by address, each address's oldest first.</summary>
    internal sealed class Crowd(TimeProvider time)
    {
        private readonly Dictionary<IPAddress, LinkedList<Place>> _byAddress = [];

        public int Count { get; private set; }

        public void Add(Place place)
        {
            if (!_byAddress.TryGetValue(place.Group, out var places))
            {
                places = new();
                _byAddress.Add(place.Group, places);
            }

            places.AddLast(place.Node);
            place.Crowd = this;
            place.Since = time.Monotonic();
            Count++;
        }

        public void Remove(Place place)
        {
            var places = _byAddress[place.Group];
            places.Remove(place.Node);
            place.Crowd = null;
            Count--;
            if (places.Count == 0)
            {
                _byAddress.Remove(place.Group);
            }
        }

        /// <summary>Among equals the oldest of all goes, or a newcomer from an address of its own might.</summary>
        /// <param name="since">Addresses whose connections have all come later are spared.</param>
        public (Place Oldest, int OfItsAddress)? OldestOfBusiestAddress(TimeSpan since)
        {
            var busiest = _byAddress.Values
                .Where(places => places.First().Since <= since)
                .MaxBy(places => (places.Count, -places.First().Since));
            return busiest is null ? null : (busiest.First(), busiest.Count);
        }
    }
}
