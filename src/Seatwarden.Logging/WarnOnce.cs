namespace Seatwarden.Logging;

/// <summary>Warns once of a step that keeps failing, and again only after the step has worked in between.</summary>
internal sealed class WarnOnce(ServerLog log)
{
    public bool IsMade { get; private set; }

    public void Make(string warning)
    {
        if (!IsMade)
        {
            IsMade = true;
            log.Warn(warning);
        }
    }

    public void Withdraw() => IsMade = false;
}
