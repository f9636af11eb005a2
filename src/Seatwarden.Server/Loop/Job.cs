using Seatwarden.Licensing;

namespace Seatwarden.Server.Loop;

/// <summary>
/// Work for the ledger's thread. Jobs that arrive together are decided in order, committed as one, then finished in order.
/// </summary>
internal interface IJob
{
    /// <summary>
    /// Makes the job's decisions. It must not reply yet, since the turn may be rolled back. This step is skipped while the server
    /// does not serve.
    /// </summary>
    void Decide(Turn turn);

    /// <summary>Acts on the outcome, usually by replying. It is called even if <see cref="Decide"/> was skipped.</summary>
    /// <param name="failure">Null if the decisions are durable; otherwise why they were rolled back or not made.</param>
    void Finish(LicenseError? failure);
}

/// <summary>A job that passes the result of its decide step to its finish step, or the default value if there is none.</summary>
internal sealed class Job<T>(Func<Turn, T> decide, Action<T?, LicenseError?> finish) : IJob
{
    private T? _decided;

    public void Decide(Turn turn) => _decided = decide(turn);

    public void Finish(LicenseError? failure) => finish(_decided, failure);
}

/// <summary>A job whose finish step needs to know only whether the turn was committed.</summary>
internal sealed class Job(Action<Turn> decide, Action<LicenseError?> finish) : IJob
{
    public void Decide(Turn turn) => decide(turn);

    public void Finish(LicenseError? failure) => finish(failure);
}
