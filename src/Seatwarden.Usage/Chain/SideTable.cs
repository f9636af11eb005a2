using Seatwarden.Sqlite;

namespace Seatwarden.Usage.Chain;

/// <summary>A table that adds to some rows of the usage table, and is read in step with it.</summary>
/// <param name="name">The table's name, for messages.</param>
/// <param name="rows">A query for its rows, ordered by the first column, which is the usage row's id.</param>
internal sealed class SideTable(string name, Statement rows) : IDisposable
{
    private bool _hasBegun;
    private long? _id;
    private bool _isClaimed;
    private long? _firstStray;

    public Statement Row => rows;

    /// <returns>Whether <see cref="Row"/> is now the one with that id.</returns>
    public bool MoveTo(long id)
    {
        while (!_hasBegun || _id < id)
        {
            Step();
        }

        _isClaimed |= _id == id;
        return _id == id;
    }

    /// <summary>Reads the remaining rows, after which the table can be read again from its start.</summary>
    /// <returns>A problem if a row belongs to no usage row, and so is covered by no signature. Otherwise null.</returns>
    public string? Finish()
    {
        while (!_hasBegun || _id is not null)
        {
            Step();
        }

        _hasBegun = false;
        return _firstStray is { } stray ? $"row {stray} of the table {name} was inserted." : null;
    }

    public void Dispose() => rows.Dispose();

    private void Step()
    {
        if (!_isClaimed)
        {
            _firstStray ??= _id;
        }

        _id = rows.Step() ? rows.Number(0) : null;
        _isClaimed = false;
        _hasBegun = true;
    }
}
