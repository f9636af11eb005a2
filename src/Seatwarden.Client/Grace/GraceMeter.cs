using Seatwarden.Licensing.Time;

namespace Seatwarden.Client.Grace;

/// <summary>Keeps a running job's entry in the <see cref="GraceLog"/> up to date, so that a killed job is billed too.</summary>
internal sealed class GraceMeter(GraceLog log, GraceUse first, TimeProvider time)
{
    public static readonly TimeSpan Interval = TimeSpan.FromMinutes(1);

    private readonly Lock _gate = new();
    private GraceUse _use = first;
    private TimeSpan _began = time.Monotonic();
    private TimeSpan? _written;

    /// <param name="count">
    /// The seats that the job has now. A new count ends the entry and starts another, and 0 only ends it.
    /// </param>
    public void Note(int count)
    {
        lock (_gate)
        {
            var now = time.Monotonic();
            if (_use.HasEnded || (count == _use.Count && now - _written < Interval))
            {
                return;
            }

            _written = now;
            _use = _use with { Seconds = (long)Math.Round((now - _began).TotalSeconds), HasEnded = count != _use.Count };
            log.Write(_use);
            if (_use.HasEnded && count > 0)
            {
                _began = now;
                _use = _use with
                {
                    Id = Guid.NewGuid(),
                    Count = count,
                    From = time.GetUtcNow(),
                    Seconds = 0,
                    IsCheckout = false,
                    HasEnded = false,
                };
                log.Write(_use);
            }
        }
    }

    /// <summary>Deletes the entry, for when the server has kept the seats all along and so bills that time itself.</summary>
    public void Discard()
    {
        lock (_gate)
        {
            _use = _use with { HasEnded = true };
            log.Remove(_use);
        }
    }
}
