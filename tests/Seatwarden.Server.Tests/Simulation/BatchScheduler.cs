using Seatwarden.Ledger.State;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Server.Tests;

/// <summary>Runs one job after another, each on a reservation of one or both features that waits in the queue.</summary>
internal sealed class BatchScheduler(Scheduler scheduler, Site site)
{
    private Job _job;

    public bool IsAtWork { get; set; } = true;

    private ServerProcess Server => site.Servers[site.Serving];

    public void Work()
    {
        if (!IsAtWork)
        {
            EndJob();
            return;
        }

        if (_job is null)
        {
            _job = scheduler.OneIn(site.IsCrowded ? 6 : 20) ? NewJob() : null;
        }
        else if (_job.Beliefs.Count > 0 || scheduler.OneIn(12))
        {
            EndJob();
        }

        if (_job is { } job)
        {
            Server.Reserve(job.Request, (answer, servingTerm) => Hear(job, answer, servingTerm));
        }

        scheduler.After(scheduler.Seconds(0.5, 10), Work);
    }

    private Job NewJob()
    {
        var parts = Site.SomeFeatures(scheduler, scheduler.OneIn(2) ? 1 : 2)
            .Select(feature => new ReservedSeats(scheduler.NewToken(), feature, scheduler.OneIn(4) ? 2 : 1));
        return new(new("", [.. parts], Minutes: 1) { WaitSeconds = 0 }, scheduler.Now);
    }

    // Some schedulers die instead, and some of these requests are lost. Such a reservation must lapse by itself.
    private void EndJob()
    {
        if (_job is not { } job)
        {
            return;
        }

        _job = null;
        job.Beliefs.ForEach(belief => belief.IsGivenUp = true);
        site.Checker.Coverage.Add(Reached.ReservationAbandoned, job.Beliefs.Count == 0 && job.QueuedIn is not null);
        foreach (var part in scheduler.OneIn(8) ? [] : job.Request.Parts)
        {
            Server.Unreserve(part.Id);
        }
    }

    private void Hear(Job job, Message answer, long servingTerm)
    {
        if (job != _job || job.Beliefs.Count > 0)
        {
            return;
        }

        switch (answer)
        {
            case Message.Queued:
                job.QueuedIn ??= servingTerm;
                break;
            case Message.Refused refused:
                site.Checker.HearRefusal(refused.Error);
                break;
            case Message.Done:
                site.Checker.Coverage.Add(Reached.ReservationGrantedFromQueue, job.QueuedIn is not null);
                site.Checker.Coverage.Add(Reached.ReservationGrantedByLaterServer, job.QueuedIn < servingTerm);
                job.Beliefs.AddRange(job.Request.Parts.Select(part => new ReservationBelief(part.Count, job.Asked)
                {
                    Id = EntryId.OfReservation(part.Id),
                    Feature = part.Feature,
                    ServingTerm = servingTerm,
                }));
                job.Beliefs.ForEach(site.Checker.HearReserved);
                break;
        }
    }

    private sealed class Job(AdminRequest.Reserve request, TimeSpan asked)
    {
        public AdminRequest.Reserve Request => request;

        public TimeSpan Asked => asked;

        /// <summary>The serving term in which it joined the queue.</summary>
        public long? QueuedIn { get; set; }

        public List<ReservationBelief> Beliefs { get; } = [];
    }
}
