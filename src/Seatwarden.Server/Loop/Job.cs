using Seatwarden.Licensing;

namespace Seatwarden.Server.Loop;

/// <summary>
/// Work for the ledger's thread. Jobs that arrive together are decided in order, committed as one, then finished in order.
/// </summary>
internal interface IJob
{
    /// <summary>Asks the ledger, and tells nobody yet. It is skipped while this server does not serve.</summary>
    void Decide(Turn turn);

    /// <param name="failure">Null once the decisions are durable, or why they were taken back.</param>
    void Finish(LicenseError? failure);
}

/// <summary>A job whose first step returns what its second takes: the default value, if the first did not run.</summary>
internal sealed class Job<T>(Func<Turn, T> decide, Action<T?, LicenseError?> finish) : IJob
{
    private T? _decided;

    public void Decide(Turn turn) => _decided = decide(turn);

    public void Finish(LicenseError? failure) => finish(_decided, failure);
}

/// <summary>A job whose second step needs to know only whether it was committed.</summary>
internal sealed class Job(Action<Turn> decide, Action<LicenseError?> finish) : IJob
{
    public void Decide(Turn turn) => decide(turn);

    public void Finish(LicenseError? failure) => finish(failure);
}
