using System.Text.Json;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Logging;

internal enum LogTopic
{
    Checkout,
    Checkin,
    Status,
    Borrow,
    BorrowReturn,
    RemoveUser,
    RemoteRestart,
    RemoteShutdown,

    // LOG_EXCLUDE cannot name these. Holds go with check-ins.
    Info,
    Warning,
    Refused,
    Queue,
    Hold,
    Reservation,
    Freed,
    Hal,
}

internal static class LogTopics
{
    private static readonly string[] Spellings =
        [.. Enum.GetNames<LogTopic>().Select(JsonNamingPolicy.SnakeCaseUpper.ConvertName)];

    public static string Spelling(this LogTopic topic) => Spellings[(int)topic];

    public static LogTopic ParseExcludable(string word)
    {
        var excludable = Spellings[..(int)LogTopic.Info];
        var index = Array.FindIndex(excludable, known => Words.Same(known, word));
        if (index < 0)
        {
            throw new FormatException($"{UserText.Quote(word)} is not one of: {string.Join(", ", excludable)}.");
        }

        return (LogTopic)index;
    }
}
