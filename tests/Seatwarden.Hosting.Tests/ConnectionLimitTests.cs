using System.Net;

namespace Seatwarden.Hosting.Tests;

public class ConnectionLimitTests
{
    private readonly List<string> _gaveWay = [];
    private readonly List<string> _warnings = [];
    private readonly FakeTimeProvider _time = new();
    private readonly ConnectionLimit _limit;

    public ConnectionLimitTests() => _limit = new(8, "The port", _warnings.Add, _time);

    [Fact]
    public void The_address_with_the_most_idle_connections_gives_up_its_oldest_and_is_named_once()
    {
        Admit("192.0.2.1", "lone");
        Admit("192.0.2.2", "holder").NoteHolding(true);
        foreach (var name in new[] { "a", "b", "c", "d", "e", "f" })
        {
            Admit("192.0.2.2", name);
        }

        Admit("192.0.2.3", "newcomer");
        Admit("192.0.2.2", "g");

        Assert.Equal(["a", "b"], _gaveWay);
        Assert.Contains("192.0.2.2 has the most (6) that hold nothing", Assert.Single(_warnings));
    }

    [Fact]
    public void Where_all_hold_seats_a_holder_of_the_busiest_address_gives_way_and_no_newcomer()
    {
        Admit("192.0.2.1", "lone").NoteHolding(true);
        for (var number = 1; number <= 7; number++)
        {
            Admit($"2001:db8::{number}", $"hog {number}").NoteHolding(true);
        }

        Admit("192.0.2.2", "administrator");
        Admit("192.0.2.3", "newcomer");

        Assert.Equal(["hog 1", "hog 2"], _gaveWay);
    }

    [Fact]
    public void A_connection_that_has_long_held_nothing_gives_way_before_any_holder()
    {
        Admit("192.0.2.1", "idle");
        for (var number = 1; number <= 7; number++)
        {
            Admit("192.0.2.2", $"holder {number}").NoteHolding(true);
        }

        _time.Advance(TimeSpan.FromSeconds(5));
        Admit("192.0.2.3", "newcomer");

        Assert.Equal(["idle"], _gaveWay);
    }

    [Fact]
    public void A_connection_that_has_closed_makes_room()
    {
        for (var number = 0; number < 20; number++)
        {
            Admit("192.0.2.1", $"{number}").Dispose();
        }

        Assert.Empty(_gaveWay);
    }

    private ConnectionLimit.Place Admit(string address, string name) =>
        _limit.Admit(IPAddress.Parse(address), () => _gaveWay.Add(name));
}
