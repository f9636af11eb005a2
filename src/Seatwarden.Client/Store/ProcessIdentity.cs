using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Client.Store;

/// <summary>Tells whether a process is still running, as a second proof beside its file lock. It works only on Linux.</summary>
internal static class ProcessIdentity
{
    /// <summary>
    /// A process's id with its start time, since ids are reused. Empty if there is no such process, or not on Linux.
    /// </summary>
    public static string OfProcess(int id)
    {
        const int StateField = 0;
        const int StartField = 19;
        try
        {
            var text = OperatingSystem.IsLinux() ? File.ReadAllText($"/proc/{id}/stat") : "";
            var fields = text[(text.LastIndexOf(')') + 1)..].Split(' ', StringSplitOptions.RemoveEmptyEntries);
            return fields.Length > StartField && fields[StateField] != "Z" ? $"{id}/{fields[StartField]}" : "";
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            return "";
        }
    }

    public static bool IsRunning(string identity) =>
        Numbers.TryParse(identity.Split('/')[0], 1, int.MaxValue, out var id) && OfProcess(id) == identity;
}
