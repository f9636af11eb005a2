using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using static Seatwarden.Ledger.Tests.Answers;

namespace Seatwarden.Ledger.Tests;

public class WaitingReservationTests
{
    private static readonly TimeSpan Hour = TimeSpan.FromHours(1);

    private readonly LedgerDriver _site = new("", "f COUNT=2");
    private readonly Request.Reserve _reserve =
        new(Guid.NewGuid(), Requester.Unknown, new("ACME/f", default, "", []), Count: 2, Hour) { Queue = true };

    public WaitingReservationTests() => _site.Take("desktop");

    private Entry Reservation => _site.Ledger.State.Find(EntryId.OfReservation(_reserve.Id));

    [Fact]
    public void It_is_served_in_its_turn_and_gets_its_full_time_when_it_asks_again()
    {
        Assert.Equal(Queued, _site.Decide(_reserve));
        Assert.Equal(Queued, _site.Take("later", queue: true));

        _site.Leave("desktop");
        _site.Pass(TimeSpan.FromSeconds(10));
        var answer = _site.Decide(_reserve);

        Assert.Equal(Granted, answer);
        Assert.Equal(_site.Now + Hour, Reservation.Until);
        Assert.False(_site.Holds("later"));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void One_whose_scheduler_has_died_is_gone_within_a_minute(bool isGrantedMeanwhile)
    {
        _site.Decide(_reserve);
        if (isGrantedMeanwhile)
        {
            _site.Leave("desktop");
        }

        _site.Pass(TimeSpan.FromMinutes(1));

        Assert.Null(Reservation);
        Assert.Equal(Granted, _site.Take("later"));
    }

    [Fact]
    public void Repeats_keep_its_position()
    {
        _site.Decide(_reserve);
        _site.Take("later", queue: true);
        for (var repeats = 0; repeats < 10; repeats++)
        {
            _site.Pass(TimeSpan.FromSeconds(30));
            _site.Decide(_reserve);
        }

        _site.Leave("desktop");

        Assert.Equal(EntryKind.Reservation, Reservation.Kind);
    }

    [Fact]
    public void Prolonging_counts_from_now_and_brings_no_lapsed_reservation_back()
    {
        _site.Leave("desktop");
        _site.Decide(_reserve);
        _site.Pass(Hour / 2);

        _site.Decide(new Request.Prolong(_reserve.Id, Hour));
        Assert.Equal(_site.Now + Hour, Reservation.Until);

        _site.Pass(Hour);
        _site.Decide(new Request.Prolong(_reserve.Id, Hour));
        Assert.Null(Reservation);
    }
}
