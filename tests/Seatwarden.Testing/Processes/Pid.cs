namespace Seatwarden.Testing;

/// <summary>A process that one of the test's own has started.</summary>
internal static class Pid
{
    public static bool IsAlive(int id) => State(id) is not (null or "Z");

    public static bool IsStopped(int id) => State(id) == "T";

    public static int ParentOf(int id) => int.Parse(Fields(id)[1]);

    private static string State(int id) => Fields(id)?[0];

    private static string[] Fields(int id)
    {
        try
        {
            return File.ReadAllText($"/proc/{id}/stat").Split(") ")[^1].Split(' ');
        }
        catch (IOException)
        {
            return null;
        }
    }
}
