using System.Diagnostics;
using System.Net;
using Seatwarden.Licensing;
using Seatwarden.Licensing.HostIds;
using Seatwarden.Licensing.Time;

namespace Seatwarden.Hosting;

/// <summary>
/// Limits the number of open connections without turning a new one away. At the limit it closes the oldest idle connection of the
/// address that has the most of them. Idle here means that the client holds no seat.
/// </summary>
/// <remarks>
/// A plain limit would let one machine lock everybody out by opening connections. A holder's connection is closed only if there
/// are few idle connections and all of them are new. Any thread may call this class.
/// </remarks>
/// <param name="limit">How many connections may be open.</param>
/// <param name="port">The name of the port, for the warning.</param>
/// <param name="warn">Receives a warning when connections are closed, at most once a minute for each address.</param>
/// <param name="time">Measures that minute and the age of connections.</param>
internal sealed class ConnectionLimit(int limit, string port, Action<string> warn, TimeProvider time)
{
    private const int MaxWarningsAMinute = 10;
    private static readonly TimeSpan NewcomerTime = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan Minute = TimeSpan.FromMinutes(1);

    // With fewer idle connections than this, new ones are spared. They are clients that are about to check out, and would
    // otherwise only push each other out.
    private readonly int _roomForNewcomers = Math.Clamp(limit / 4, 1, 64);
    private readonly Lock _gate = new();
    private readonly ConnectionSet _idle = new(time);
    private readonly ConnectionSet _holding = new(time);
    private readonly HashSet<IPAddress> _warnedOf = [];
    private TimeSpan _warnedSince;

    /// <summary>Counts a new connection, and closes another if the limit is reached.</summary>
    /// <param name="address">The new connection's remote address.</param>
    /// <param name="giveWay">Closes the new connection, if it is later chosen to make room.</param>
    public Place Admit(IPAddress address, Action giveWay)
    {
        var place = new Place(this, address, giveWay);
        Place? displaced;
        lock (_gate)
        {
            displaced = _idle.Count + _holding.Count >= limit ? Displace() : null;
            _idle.Add(place);
            Invariants.Check(_idle.Count + _holding.Count <= limit, "No more connections are counted than the limit allows.");
        }

        displaced?.GiveWay();
        return place;
    }

    // A holder whose connection is closed loses nothing: its lease runs on, and it reconnects.
    private Place Displace()
    {
        var youngest = _idle.Count >= _roomForNewcomers ? TimeSpan.MaxValue : time.Monotonic() - NewcomerTime;
        var idle = _idle.OldestOfBusiestAddress(notAfter: youngest);
        var (oldest, ofItsAddress) =
            idle ?? _holding.OldestOfBusiestAddress(TimeSpan.MaxValue) ?? throw new UnreachableException();
        oldest.Set?.Remove(oldest);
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

    private void Move(Place place, ConnectionSet? to)
    {
        lock (_gate)
        {
            if (place.Set is { } from && from != to)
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

        public ConnectionSet? Set { get; set; }

        public TimeSpan Since { get; set; }

        public void NoteHolding(bool holdsSomething) => _owner.Move(this, holdsSomething ? _owner._holding : _owner._idle);

        public void Dispose() => _owner.Move(this, to: null);
    }

    /// <summary>A set of connections, grouped by address, with each address's oldest first.</summary>
    internal sealed class ConnectionSet(TimeProvider time)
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
            place.Set = this;
            place.Since = time.Monotonic();
            Count++;
        }

        public void Remove(Place place)
        {
            var places = _byAddress[place.Group];
            places.Remove(place.Node);
            place.Set = null;
            Count--;
            if (places.Count == 0)
            {
                _byAddress.Remove(place.Group);
            }
        }

        /// <summary>
        /// Finds the oldest connection of the address that has the most. In a tie the oldest connection of all is chosen, or a
        /// new client with an address of its own might be.
        /// </summary>
        /// <param name="notAfter">Addresses whose connections were all added after this time are spared.</param>
        public (Place Oldest, int OfItsAddress)? OldestOfBusiestAddress(TimeSpan notAfter)
        {
            var busiest = _byAddress.Values
                .Where(places => places.First().Since <= notAfter)
                .MaxBy(places => (places.Count, -places.First().Since));
            return busiest is null ? null : (busiest.First(), busiest.Count);
        }
    }
}
